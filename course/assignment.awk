# awk -f assignment.awk part=final SETTINGS [part=checkpoint SETTINGS] part=code README part=text
# assignment.md: the assignment of a course. SETTINGS is what `mdriver rules` prints, and README is
# a lab folder's, which has the code rules in words. DUE and CHECKPOINT_DUE are in the environment.
#
# In the text, {name} is a figure, a line in capitals stands for paragraphs, and the lines from
# `IF name` to `END` are left out of a course without that.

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

function speed(value) {
    return rule["reference"] == "none" ? value " Kops" : value " times the reference's"
}

# With `defines`, it also says what the words mean.
function say_points(what, defines,    range) {
    say(what " is worth " points() " points, earned on " (traces == 1 ? "one trace" : traces " traces") \
        "." (weights ? " The `weight` lines of its rules say which do not count in full." : ""))
    if (rule["trace_points"] > 0)
        item("**Correctness, " rule["trace_points"] " points.** Each trace that runs without an " \
            "error earns an equal share.")
    if (rule["checker_points"] > 0)
        item("**The heap checker, " rule["checker_points"] " points,** as described above.")
    split(rule["util_range"], range, " ")
    if (rule["util_points"] > 0)
        item("**Utilization, " rule["util_points"] " points.** " (defines ? "Utilization is the most " \
            "payload that is in use at one time, divided by the heap's final size. " : "") \
            "Its mean over the traces earns nothing at " percent(range[1]) ", all points at " \
            percent(range[2]) ", and in proportion between them." (rule["util_needs_speed"] > 0 ? \
            " It earns nothing while throughput is below " speed(rule["util_needs_speed"]) "." : ""))
    split(rule["speed_range"], range, " ")
    if (rule["speed_points"] > 0)
        item("**Throughput, " rule["speed_points"] " points.** " (defines ? "Throughput is in Kops, " \
            "thousands of requests a second. " : "") "It is " (rule["speed_mean"] == "total" ? \
            "all requests divided by all the time" : "the " rule["speed_mean"] " mean over the " \
            "traces") ". It earns nothing at " \
            speed(range[1]) ", all points at " speed(range[2]) ", and in proportion between them." \
            (rule["speed_needs_util"] > 0 ? " It earns nothing while utilization is below " \
            percent(rule["speed_needs_util"]) "." : ""))
    if (rule["util_floor"] > 0)
        item("In utilization, the payload and the heap each count as " bytes(rule["util_floor"]) \
            " at least.")
    print ""
}

function say_checkpoint(    alignment) {
    alignment = rule["alignment"]
    choose("checkpoint")
    say_points("The checkpoint", 0)
    if (rule["alignment"] != alignment)
        say("At the checkpoint, payloads must be aligned to " rule["alignment"] " bytes.")
    choose("final")
}

function say_measure() {
    say("A trace that `./mdriver` marks as not scored must only be correct. After an error on " \
        "any trace, utilization and throughput earn nothing." \
        (rule["strict"] == "yes" ? " A warning counts as an error." : ""))
    say((rule["speed_measure"] == "work" ? "Speed is counted, not timed: the driver adds up the " \
        "requests, the words of the heap that each touches, the cache misses, and the bytes that are " \
        "copied or cleared. So neither a busy machine nor another compiler changes your score." : \
        "Speed is timed by the clock, so it varies a little from run to run.") \
        (rule["reference"] == "none" ? "" : " The reference allocator is measured in the same way " \
        "on your machine. It comes compiled."))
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

function points() {
    return rule["trace_points"] + rule["checker_points"] + rule["util_points"] + rule["speed_points"]
}

# Makes `rule` the settings of "final" or "checkpoint".
function choose(which,    key) {
    for (key in keys) rule[key] = setting[which, key]
    traces = lines[which, "traces"]
    weights = lines[which, "weight"]
}

function date(variable) {
    return ENVIRON[variable] != "" ? ENVIRON[variable] : "to be announced"
}

function fill(text,    done) {
    for (done = ""; match(text, /[{][a-z_]+[}]/); text = substr(text, RSTART + RLENGTH))
        done = done substr(text, 1, RSTART - 1) figure[substr(text, RSTART + 1, RLENGTH - 2)]
    return done text
}

part == "final" || part == "checkpoint" {
    has[part] = keys[$1] = 1
    lines[part, $1]++
    value = substr($0, length($1 " = ") + 1)
    setting[part, $1] = value ~ /^[0-9.e+-]+$/ ? value + 0 : value
    next
}

part == "code" {
    if (/^## /) in_code_rules = $0 == "## Code rules"
    else if (in_code_rules && code_rules $0 != "") code_rules = code_rules $0 "\n"
    next
}

FNR == 1 {
    choose("checkpoint")
    figure["checkpoint_points"] = points()
    has["checker"] = setting["final", "checker_points"] + rule["checker_points"] > 0
    choose("final")
    figure["points"] = points()
    figure["alignment"] = rule["alignment"]
    figure["due"] = date("DUE")
    figure["checkpoint_due"] = date("CHECKPOINT_DUE")
}

$1 == "IF" { skips = !has[$2]; next }
$0 == "END" { skips = 0; next }
skips { next }
$0 == "LIMITS" { say_limits(); getline; next }
$0 == "CODE_RULES" { printf "%s", code_rules; getline; next }
$0 == "SCORE" { say_points("The final version", 1); say_measure(); getline; next }
$0 == "CHECKPOINT_SCORE" { say_checkpoint(); getline; next }
{ print fill($0) }
