from support.emulated import shared_rig  # noqa: F401
