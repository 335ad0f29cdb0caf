"""Many runs for one decision: compare, sweep, optimise, rank components, vary uncertain inputs."""
