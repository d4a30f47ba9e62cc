"""What a workstation, a stop, a card, a route and a result are. Each input checks itself when it is made."""
