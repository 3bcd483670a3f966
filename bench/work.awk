# Fits the weights of counted work, and judges them. A line "folder NAME" starts a folder of traces,
# and each other line is one allocator on one trace:
#
#   allocator seconds requests counted-requests blocks bytes misses [the last five again]
#
# Allocator 0 is the reference. The second set of counts is from another compiler. An allocator's
# figure is its mean time, or work, for a request: what a harmonic mean of throughputs scores.

$1 == "folder" {
    folders[++folder_count] = substr($0, length("folder ") + 1)
    next
}

$3 >= 100 {
    folder_of[++rows] = folder_count
    who[rows] = $1
    last = $1 > last ? $1 : last
    nanos[rows] = 1e9 * $2 / $3
    for (k = 1; k <= 3; k++) {
        events[rows, k] = $(4 + k) / $4
        other[rows, k] = NF > 7 ? $(9 + k) / $9 : 0
    }
}

function abs(x) { return x < 0 ? -x : x }

function work(counts, row, weights,    k, sum) {
    for (k = 1; k <= 3; k++) sum += weights[k] * counts[row, k]
    return sum
}

# Over the odd allocators, the sum of the squared logarithms of work over time.
function misfit(weights,    row, sum) {
    for (row = 1; row <= rows; row++)
        if (who[row] % 2 == 1) sum += log(work(events, row, weights) / nanos[row]) ^ 2
    return sum
}

# Moves one weight at a time, in ever smaller steps. A weight of 0 stays 0.
function fit(weights,    step, moved, k, way, best, tried) {
    best = misfit(weights)
    for (step = 2; step > 1.002; step = moved ? step : sqrt(step)) {
        moved = 0
        for (k = 1; k <= 3; k++)
            for (way = -1; way <= 1; way += 2) {
                weights[k] *= step ^ way
                tried = misfit(weights)
                if (tried < best * 0.99999) { best = tried; moved = 1 } else weights[k] /= step ^ way
            }
    }
}

function rank(values, count, i,    n, below) {
    for (n = 1; n <= count; n++) below += (values[n] < values[i]) + (values[n] == values[i]) / 2
    return below
}

function spearman(xs, ys, count,    i, squares) {
    for (i = 1; i <= count; i++) squares += (rank(xs, count, i) - rank(ys, count, i)) ^ 2
    return 1 - 6 * squares / (count * (count ^ 2 - 1))
}

# The least of the values that this share of them stay within.
function quantile(values, count, share,    i, found) {
    for (i = 1; i <= count; i++)
        if (rank(values, count, i) + 0.5 >= share * count && (found == "" || values[i] < found))
            found = values[i]
    return found
}

function add_up(counts, weights, sums,    row) {
    for (row = 1; row <= rows; row++)
        if (folder_of[row] == folder) sums[who[row]] += work(counts, row, weights)
}

function judge(label, weights, half,    row, n, count, works, times, xs, ys, errors) {
    add_up(events, weights, works)
    for (row = 1; row <= rows; row++)
        if (folder_of[row] == folder) times[who[row]] += nanos[row]
    for (n = 2 - half; n <= last; n += 2)
        if (n in times) {
            xs[++count] = works[n]
            ys[count] = times[n]
            errors[count] = exp(abs(log(works[n] / times[n])))
        }
    if (count < 2) return
    printf "%-13s %6.3f %7.4f %6.3f  %-7s %5d %9.3f %7.0f%% %6.2fx\n", label, weights[1],
        weights[2], weights[3], half ? "fitted" : "other", count,
        spearman(xs, ys, count), 100 * (quantile(errors, count, 0.5) - 1), quantile(errors, count, 1)
}

function show(label, start, fits,    weights, k) {
    split(start, weights)
    for (k = 1; k <= 3; k++) weights[k] /= 1000
    if (fits) fit(weights)
    judge(label, weights, 1)
    judge(label, weights, 0)
}

function show_gaps(label, ours, theirs, scale,    n, count, gaps) {
    for (n = 1; n <= last; n++)
        if (n in ours && theirs[n] > 0) gaps[++count] = exp(abs(log(scale * theirs[n] / ours[n])))
    if (count == 0) return
    printf "%-22s %5d %7.0f%% %7.0f%% %7.0f%%\n", label, count, 100 * (quantile(gaps, count, 0.5) - 1),
        100 * (quantile(gaps, count, 0.9) - 1), 100 * (quantile(gaps, count, 1) - 1)
}

function compare_compilers(    weights, ours, theirs) {
    split(in_force, weights)
    add_up(events, weights, ours)
    add_up(other, weights, theirs)
    printf "%-22s files   median     90th    worst\n", other_cc " differs"
    show_gaps("in work", ours, theirs, 1)
    show_gaps("as a ratio to seglist", ours, theirs, ours[0] / theirs[0])
}

END {
    if (rows == 0) { print "nothing was measured"; exit 1 }
    for (folder = 1; folder <= folder_count; folder++) {
        print (folder > 1 ? "\n" : "") "On " folders[folder] ":"
        print "weights        block    byte   miss  half    files  Spearman   median   worst"
        show("in force", in_force, 0)
        show("best fit", "250 14 1500", 1)
        show("blocks alone", "250 0 0", 1)
        if (other_cc != "") compare_compilers()
    }
}
