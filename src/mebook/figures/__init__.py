"""Drawing that several chapters share."""
