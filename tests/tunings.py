"""Settings of `desq._mining.tuning.Tuning` under which the property tests run."""

TUNINGS: dict[str, dict] = {"default": {}}
