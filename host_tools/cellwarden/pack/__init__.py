"""The physics of a battery pack and of what is plugged into it. Nothing here decides when a gate switches."""
