from support.loops import target  # noqa: F401
