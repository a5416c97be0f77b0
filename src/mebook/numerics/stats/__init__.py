"""Group statistics: arrays in, arrays out."""
