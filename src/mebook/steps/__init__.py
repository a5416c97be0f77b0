"""The methods for evoked responses that come as MNE objects."""
