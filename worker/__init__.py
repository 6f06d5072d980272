"""The job store, and the Celery worker that solves what is queued in it."""
