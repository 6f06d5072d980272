"""Checking what users send, within a time that no spec or file can stretch."""
