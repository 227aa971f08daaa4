"""The meter of work, and the workers that it is shared among."""

DEFAULT_TIMEOUT = 30.0  # seconds of processor time for each face, topic or claim
