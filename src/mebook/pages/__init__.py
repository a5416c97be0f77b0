"""What a running notebook talks to."""
