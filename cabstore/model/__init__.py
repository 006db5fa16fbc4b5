"""The vocabulary: items, money, times, rules, events and results. Nothing here touches a file."""
