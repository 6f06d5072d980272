"""Checks of an answer that share no blind spot with the solves that it is compared with."""
