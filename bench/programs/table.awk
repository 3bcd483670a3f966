# Reads lines of "workload requests", then lines of "workload contender seconds KiB". Prints a row
# for each workload, with every contender as a multiple of the first.
NF == 2 { requests[$1] = $2 }

NF == 4 {
    if (!($1 in seen))
        workloads[seen[$1] = ++rows] = $1
    if (!(($1, $2) in best) || $3 < best[$1, $2])
        best[$1, $2] = $3
    kib[$1, $2] += $4
    runs[$1, $2]++
}

END {
    columns = split(contenders, names)
    printf "%-13s %19s", "", names[1]
    for (c = 2; c <= columns; c++)
        printf " %17s", names[c]
    print ""
    for (r = 1; r <= rows; r++) {
        w = workloads[r]
        base = w SUBSEP names[1]
        printf "%-13s %6.3f s %6.1f MiB", w, best[base], kib[base] / runs[base] / 1024
        for (c = 2; c <= columns; c++) {
            time = best[w, names[c]] / best[base]
            peak = kib[w, names[c]] / kib[base]
            log_time[c] += log(time)
            log_peak[c] += log(peak)
            printf " %11.2f %5.2f", time, peak
        }
        print (w in requests) ? "   " requests[w] " requests" : ""
    }
    if (mean != "" && rows > 0) {
        printf "%-33s", "geometric mean"
        for (c = 2; c <= columns; c++)
            printf " %11.3f %5.3f", exp(log_time[c] / rows), exp(log_peak[c] / rows)
        print ""
    }
}
