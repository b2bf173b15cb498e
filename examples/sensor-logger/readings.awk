# Generates the weather of another day than the samples'.
BEGIN {
    for (t = 0; t < 86400; t += 10) {
        warmth = int((t < 43200 ? t : 86400 - t) / 20)
        seed = (seed * 75 + 74) % 65537
        printf "%d,%d,%d,%d\n", t, warmth + seed % 13 - 300, 900 - warmth / 5, 100400 - t / 100 + seed % 11
    }
}
