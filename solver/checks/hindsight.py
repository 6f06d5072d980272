def result_cautions(d, r):
    return []
