"""What a target or a policy does to smoking and its risks."""
