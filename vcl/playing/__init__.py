"""How the engines play a policy and an environment, which may be a user's own."""
