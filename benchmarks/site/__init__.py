"""What runs inside Django: the benchmarks' city, and the bare view that purchases are measured against."""
