"""From each pair's chance to a lottery over whole matchings."""
