# Reads lines of "habit size contender seconds KiB", for libc and heaplab. Prints a row for each
# size, with heaplab's time and peak as multiples of libc's under each habit, and then the worst.
{
    if (!($1 in column))
        habits[column[$1] = ++columns] = $1
    if (!($2 in row))
        sizes[row[$2] = ++rows] = $2
    if (!(($1, $2, $3) in best) || $4 < best[$1, $2, $3])
        best[$1, $2, $3] = $4
    kib[$1, $2, $3] += $5
}

function cell(c, kind, ratio, size) {
    if (ratio > worst[c, kind]) {
        worst[c, kind] = ratio
        where[c, kind] = size
    }
    printf " %8.2f", ratio
}

END {
    printf "%-9s", ""
    for (c = 1; c <= columns; c++)
        printf " %17s", habits[c]
    printf "\n%-9s", "bytes"
    for (c = 1; c <= columns; c++)
        printf " %8s %8s", "time", "peak"
    for (r = 1; r <= rows; r++) {
        printf "\n%-9s", sizes[r]
        for (c = 1; c <= columns; c++) {
            run = habits[c] SUBSEP sizes[r]
            cell(c, "time", best[run, "heaplab"] / best[run, "libc"], sizes[r])
            cell(c, "peak", kib[run, "heaplab"] / kib[run, "libc"], sizes[r])
        }
    }
    printf "\n%-9s", "worst"
    for (c = 1; c <= columns; c++)
        printf " %8.2f %8.2f", worst[c, "time"], worst[c, "peak"]
    printf "\n%-9s", "at"
    for (c = 1; c <= columns; c++)
        printf " %8s %8s", where[c, "time"], where[c, "peak"]
    print ""
}
