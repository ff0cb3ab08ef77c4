"""The points and weights of ``facerep solve``."""
