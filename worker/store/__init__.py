"""Jobs and results in Redis. docs/operations.md gives the stored format.

A job's hash is the one record of it. Every change is one Lua script, so it is whole or absent.
"""
