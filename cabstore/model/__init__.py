"""The vocabulary: items, money, times, offers and results. Nothing here touches a file."""
