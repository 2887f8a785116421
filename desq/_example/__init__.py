"""A made-up shop's orders and product hierarchy. `python -m desq._example` mines them."""
