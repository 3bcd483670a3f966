# awk -v seed=N -v kinds=WORDS -f slips.awk FILE.c: lists slips that could be planted in the file,
# in a seeded order in which the kinds take turns. Each row has, with tabs between them: the kind,
# the line, the first and last lines that count as finding it, the function or macro, and the new
# line. For the kind "pair", the line before is dropped too.

function random() { state = (state * 16807) % 2147483647; return state }

function offer(kind, text) {
    gsub(/\t/, " ", text)
    n = ++count[kind]
    slip_line[kind, n] = NR; slip_owner[kind, n] = owner; slip_text[kind, n] = text
}

# Offers the line with each match of `pattern` in turn replaced by `to`. With `is_word`, a match
# must be a whole word.
function swap(kind, pattern, to, is_word,    from, start, before, after) {
    for (from = body; match(substr(code, from), pattern); from = start + RLENGTH) {
        start = from + RSTART - 1
        before = substr(code, 1, start - 1); after = substr(code, start + RLENGTH)
        if (!is_word || (before !~ /[A-Za-z0-9_]$/ && after !~ /^[A-Za-z0-9_]/))
            offer(kind, before to after)
    }
}

function swap_pairs(kind, list, is_word,    words, size, i) {
    size = split(list, words, ",")
    for (i = 1; i < size; i += 2)
        swap(kind, words[i], words[i + 1], is_word)
}

# A variable gives way to another of the function's, if both are pointers or neither is.
function swap_variables(    i, n) {
    for (i = 1; i <= variable_count; i++)
        for (n = 1; n <= variable_count; n++)
            if (variables[i] != variables[n] && is_pointer[i] == is_pointer[n])
                swap("variable", variables[i], variables[n], 1)
}

function note_variables(rest,    declared) {
    while (match(rest, /(_t|int|char|void|long|bool)[ *]+[a-z_]+ *[=;,)]/)) {
        declared = substr(rest, RSTART, RLENGTH - 1)
        rest = substr(rest, RSTART + RLENGTH)
        is_pointer[++variable_count] = declared ~ /[*]/
        sub(/^[^ *]*[ *]+/, "", declared); sub(/ +$/, "", declared)
        variables[variable_count] = declared
    }
}

function without_comments(text,    out, at) {
    for (out = ""; text != ""; ) {
        if (in_comment) {
            if (!(at = index(text, "*/"))) break
            text = substr(text, at + 2); in_comment = 0
        } else if (match(text, /\/[*\/]/)) {
            out = out substr(text, 1, RSTART - 1)
            if (substr(text, RSTART + 1, 1) == "/") break
            text = substr(text, RSTART + 2); in_comment = 1
        } else
            return out text
    }
    return out
}

function offer_all() {
    swap_pairs("name", "HDRP,FTRP,FTRP,HDRP,NEXT,PREV,PREV,NEXT,SUCC,PRED,PRED,SUCC,next,prev," \
        "prev,next,succ,pred,pred,succ,header,footer,footer,header,GET_SIZE,GET_ALLOC," \
        "GET_ALLOC,GET_SIZE,MAX,MIN,before,after,after,before", 0)
    swap_pairs("constant", "WSIZE,DSIZE,DSIZE,WSIZE,wsize,dsize,dsize,wsize,2,1,3,2,4,8,8,4,16,8," \
        "24,16,32,16,7,3,0x7,0x3,0x1,0x2,TAGS,WORD,MIN_BLOCK,TAGS", 1)
    swap_pairs("flag", "0,1,1,0,true,false,false,true,USED,FREE,FREE,USED", 1)
    swap_pairs("operator", " [+] , - , - , + , < , > , > , < , <= , >= , >= , <= , >= , > , < , <= ," \
        " == , != , != , == , && , || , [|][|] , && , [+]= , = , [+]= , -= , [|] , & ,[(]!,(", 0)
    swap("term", " ([-+|]|&&|[|][|]) !?[A-Za-z0-9_]+([(][^()]*([(][^()]*([(][^()]*[)])?[)])?[)])?", "", 1)
    if (depth > 0)
        swap_variables()
}

{
    sub(/\r$/, "")
    was_in_comment = in_comment
    code = without_comments($0)
    sub(/[ \t]+$/, "", code)
    has_code[NR] = code ~ /[A-Za-z]/
    body = 1
    if (code ~ /^[ \t]*#[ \t]*define/ && match(code, /define[ \t]+[A-Za-z0-9_]+(\([^)]*\))?/)) {
        body = RSTART + RLENGTH
        owner = substr(code, RSTART + 6, RLENGTH - 6)
        gsub(/[ \t]|\(.*/, "", owner)
    } else if (code ~ /^[ \t]*#/)
        owner = ""
    else {
        if (depth == 0 && match(code, /[A-Za-z_][A-Za-z0-9_]*[ \t]*\(/) && code !~ /^[ \t]*__attr/) {
            name = substr(code, RSTART, RLENGTH - 1)
            sub(/[ \t]+$/, "", name)
            variable_count = 0
        }
        owner = depth > 0 || code ~ /\).*\{.*;/ ? name : ""
        body = depth > 0 ? 1 : index(code, "{") + 1
        depth += gsub(/\{/, "{", code) - gsub(/\}/, "}", code)
    }
    if (owner != "" && tolower(owner) !~ /check|print|walk|dump|dbg/ && !in_comment && !was_in_comment &&
        code !~ /"|assert|dbg_/) {
        offer_all()
        if (depth > 0 && last ~ /([;{})]|else)$/ && code ~ /^[ \t]*[*(]*[A-Za-z_][^ \t]*( [-+|&]?= .*|\(.*|=.*);$/ &&
            code !~ /^[ \t]*(return|if|for|while)[ (]/) {
            offer("dropped", last ~ /[;{}]$/ ? "" : ";")
            if (whole_line == NR - 1 || (last ~ /^[ \t]*if ?\(.*\)$/ && has_code[NR - 1]))
                offer("pair", "")
            whole_line = last ~ /[;{}]$/ ? NR : 0
        }
    }
    note_variables(code)
    if (code ~ /[^ \t]/)
        last = code
}

END {
    state = seed * 7919 % 2147483647 + 12345
    kinds = split(kinds, kind_names, " ")
    for (left = 1; left; ) {
        left = 0
        for (k = 1; k <= kinds; k++) {
            kind = kind_names[(k + seed) % kinds + 1]
            if (!count[kind]) continue
            left = 1
            pick = random() % count[kind] + 1
            first = past = slip_line[kind, pick]
            if (kind == "dropped" || kind == "pair") {
                for (first -= 1 + (kind == "pair"); first > 1 && !has_code[first]; first--) {}
                for (past++; past < NR && !has_code[past]; past++) {}
            }
            text = slip_text[kind, pick]
            printf "%s\t%d\t%d\t%d\t%s\t%s\n", kind, slip_line[kind, pick], first, past, slip_owner[kind, pick], text
            n = count[kind]--
            slip_line[kind, pick] = slip_line[kind, n]; slip_owner[kind, pick] = slip_owner[kind, n]
            slip_text[kind, pick] = slip_text[kind, n]
        }
    }
}
