"""Real recordings and the simulations, measured alike."""
