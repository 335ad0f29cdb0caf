"""What happens at each event, written once for both engines. Only the scheduling is theirs."""
