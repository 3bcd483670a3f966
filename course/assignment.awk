# awk -f assignment.awk SETTINGS handout.md: the handout's page, with the course's rules in words in
# place of its line RULES. SETTINGS is what `mdriver rules` prints.

# Prints a paragraph, or with `mark` an item of a list, in lines of up to 100 characters.
function say(text, mark,    words, count, i, line) {
    count = split(text, words, " ")
    line = mark words[1]
    for (i = 2; i <= count; i++) {
        if (length(line " " words[i]) > 100) {
            print line
            line = (mark == "" ? "" : "  ") words[i]
        } else {
            line = line " " words[i]
        }
    }
    print line
    if (mark == "") print ""
}

function item(text) { say(text, "- ") }
function percent(share) { return (100 * share) "%" }

function bytes(count,    units, unit) {
    split("bytes KiB MiB GiB TiB", units, " ")
    for (unit = 1; unit < 5 && count > 0 && count % 1024 == 0; unit++) count /= 1024
    return count " " units[unit]
}

function names(list) {
    gsub(/ /, "`, `", list)
    return "`" list "`"
}

function speed(value) {
    return rule["reference"] == "none" ? value " Kops" : value " times the reference's"
}

function say_points(    range) {
    say("The lab is worth " (rule["trace_points"] + rule["util_points"] + rule["speed_points"]) \
        " points, earned on the " (traces == 1 ? "trace" : traces " traces") " that " \
        "`rules/course.rules` names." (weights ? " Its `weight` lines say which do not count in full." : ""))
    if (rule["trace_points"] > 0)
        item("**Correctness, " rule["trace_points"] " points.** Each trace that runs without an " \
            "error earns an equal share.")
    split(rule["util_range"], range, " ")
    if (rule["util_points"] > 0)
        item("**Utilization, " rule["util_points"] " points.** Utilization is the most payload that " \
            "is live at one time, divided by the heap's final size. Its mean over the traces earns " \
            "nothing at " percent(range[1]) ", all points at " percent(range[2]) ", and in " \
            "proportion between them.")
    split(rule["speed_range"], range, " ")
    if (rule["speed_points"] > 0)
        item("**Throughput, " rule["speed_points"] " points.** Throughput is in Kops, thousands of " \
            "requests a second: " (rule["speed_mean"] == "total" ? "all requests divided by all " \
            "the time" : "the " rule["speed_mean"] " mean over the traces") ". It earns nothing at " \
            speed(range[1]) ", all points at " speed(range[2]) ", and in proportion between them." \
            (rule["speed_needs_util"] > 0 ? " It earns nothing while utilization is below " \
            percent(rule["speed_needs_util"]) "." : ""))
    if (rule["util_floor"] > 0)
        item("In utilization, the payload and the heap each count as " bytes(rule["util_floor"]) \
            " at least.")
    print ""
    say("A trace that `./mdriver` marks as not scored must only be correct. After an error on " \
        "any trace, utilization and throughput earn nothing." \
        (rule["strict"] == "yes" ? " A warning counts as an error." : ""))
    say((rule["speed_measure"] == "work" ? "Speed is counted, not timed: the driver adds up the " \
        "requests, the words of the heap that each touches, the cache misses, and the bytes that are " \
        "copied or cleared. So neither a busy machine nor another compiler changes your score." : \
        "Speed is timed by the clock, so it varies a little from run to run.") \
        (rule["reference"] == "none" ? "" : " The reference allocator is measured in the same way " \
        "on your machine. It comes compiled, in `reference/`."))
}

function say_limits() {
    print "## Limits\n"
    item("Every payload must be aligned to " rule["alignment"] " bytes.")
    item("The heap can grow to " bytes(rule["max_heap"]) ", and never shrinks." \
        (rule["low_heap"] == "yes" ? " It lies in the low 4 GiB of addresses." : ""))
    if (rule["m32"] == "yes") item("Your file is built as a 32-bit program.")
    if (rule["cflags"] != "none") item("Your file is compiled with `" rule["cflags"] "`.")
    if (rule["check_depth"] == 2) item("Your `mm_checkheap` is called after every request.")
    item("Your file may print 32 MiB on one trace.")
    if (rule["request_timeout"] > 0) item("One request may take " rule["request_timeout"] " s.")
    if (rule["timeout"] > 0) item("One replay of a trace may take " rule["timeout"] " s.")
    if (rule["total_timeout"] > 0)
        item("Building, checking and measuring your file may take " rule["total_timeout"] " s in all.")
    print ""
}

function say_code_rules() {
    if (rule["max_globals"] rule["forbidden_calls"] rule["allowed_calls"] == "nonenoneany") return
    print "## Code rules\n"
    if (rule["max_globals"] != "none")
        item("Your global and `static` variables may take " rule["max_globals"] " bytes in all. " \
            "`const` data does not count. Keep larger tables in the heap.")
    if (rule["allowed_calls"] != "any")
        item("Of the C library, you may call only " names(rule["allowed_calls"]) ".")
    if (rule["forbidden_calls"] != "none")
        item("You may not call " names(rule["forbidden_calls"]) ".")
    print ""
    say("Breaking a code rule " (rule["code_breach"] == "zero" ? "scores 0" : \
        rule["code_breach"] == "flag" ? "costs no points, but is shown to the staff" : \
        "costs " rule["code_breach"] " points") ". `./mdriver` warns you of it.")
}

FNR == NR {
    traces += $1 == "traces"
    weights += $1 == "weight"
    rule[$1] = substr($0, length($1 " = ") + 1)
    if (rule[$1] ~ /^[0-9.e+-]+$/) rule[$1] += 0
    next
}

$0 == "RULES" {
    say_points()
    say_limits()
    say_code_rules()
    getline
    next
}

{ print }
