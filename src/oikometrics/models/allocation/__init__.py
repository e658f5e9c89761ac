"""Does who earns the money change what a couple buys?"""
