from support.stand_in import esp32  # noqa: F401
