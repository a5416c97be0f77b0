"""Group source inversion by ReML (Litvak and Friston 2008)."""
