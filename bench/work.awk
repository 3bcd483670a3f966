# Fits the weights of counted work, and judges them. A line "folder NAME" starts a folder of traces,
# and each other line is one allocator on one trace:
#
#   allocator seconds requests counted-requests words misses bytes work [another compiler's work]
#
# An allocator's figure is the geometric mean of its time, or work, for a request: what the course
# rules score.

BEGIN { KINDS = 4 }

$1 == "folder" {
    folders[++folder_count] = substr($0, length("folder ") + 1)
    next
}

$3 >= 100 {
    folder_of[++rows] = folder_count
    who[rows] = $1
    last = $1 > last ? $1 : last
    nanos[rows] = 1e9 * $2 / $3
    is_whole[rows] = $4 == $3
    for (k = 1; k <= KINDS; k++) events[rows, k] = $(3 + k) / $4
    gap = NF > 8 ? abs(log($9 / $8)) : 0
    widest_gap = gap > widest_gap ? gap : widest_gap
}

function abs(x) { return x < 0 ? -x : x }

function work(row, weights,    k, sum) {
    for (k = 1; k <= KINDS; k++) sum += weights[k] * events[row, k]
    return sum
}

# Over the odd allocators, the sum of the squared logarithms of work over time.
function misfit(weights,    row, sum) {
    for (row = 1; row <= rows; row++)
        if (who[row] % 2 == 1 && is_whole[row]) sum += log(work(row, weights) / nanos[row]) ^ 2
    return sum
}

# Moves one weight at a time, in ever smaller steps.
function fit(weights,    step, moved, k, way, best, tried) {
    best = misfit(weights)
    for (step = 2; step > 1.002; step = moved ? step : sqrt(step)) {
        moved = 0
        for (k = 1; k <= KINDS; k++)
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

function judge(label, weights, half,    row, n, count, traces, works, times, xs, ys, errors) {
    for (row = 1; row <= rows; row++)
        if (folder_of[row] == folder) {
            traces[who[row]]++
            works[who[row]] += log(work(row, weights))
            times[who[row]] += log(nanos[row])
        }
    for (n = 2 - half; n <= last; n += 2)
        if (n in traces) {
            xs[++count] = works[n] / traces[n]
            ys[count] = times[n] / traces[n]
            errors[count] = exp(abs(xs[count] - ys[count]))
        }
    if (count < 2) return
    printf "%-9s %7.2f %6.2f %6.2f %7.4f  %-7s %5d %9.3f %7.0f%% %6.2fx\n", label, weights[1],
        weights[2], weights[3], weights[4], half ? "fitted" : "other", count,
        spearman(xs, ys, count), 100 * (quantile(errors, count, 0.5) - 1), quantile(errors, count, 1)
}

function show(label, fits,    weights, k) {
    split(in_force, weights)
    for (k = 1; k <= KINDS; k++) weights[k] /= 1000
    if (fits) fit(weights)
    judge(label, weights, 1)
    judge(label, weights, 0)
}

END {
    if (rows == 0) { print "nothing was measured"; exit 1 }
    for (folder = 1; folder <= folder_count; folder++) {
        print (folder > 1 ? "\n" : "") "On " folders[folder] ":"
        print "weights   request   word   miss    byte  half    files  Spearman   median   worst"
        show("in force", 0)
        show("best fit", 1)
    }
    if (other_cc != "")
        printf "\nUnder %s, the work of a trace differs by at most %.2f%%.\n", other_cc,
            100 * (exp(widest_gap) - 1)
}
