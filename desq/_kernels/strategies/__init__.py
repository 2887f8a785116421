"""The kernels of the strategies. `desq._mining.strategies` says when each is used."""
