"""What is made of the data: estimators, and choices and averages over them."""
