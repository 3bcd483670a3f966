# Prints the value at `path`, such as traces.0.error.kind, of the JSON text on standard input. A
# string loses its quotes and keeps its escapes; an array or object gives its number of members.
function here(    at, i) {
    for (i = 1; i <= depth; i++) at = at (i > 1 ? "." : "") key[i]
    return at
}
function value(text) {
    if (here() == path) { print text; found = 1 }
    members[depth]++
}
function take(token) {
    if (token == "{" || token == "[") {
        is_array[++depth] = token == "["
        key[depth] = members[depth] = 0
        wants_key = !is_array[depth]
    } else if (token == "}" || token == "]") {
        wants_key = 0
        value(members[depth--])
    } else if (token == ",") {
        wants_key = !is_array[depth]
        if (!wants_key) key[depth]++
    } else if (token != ":") {
        if (token ~ /^"/) token = substr(token, 2, length(token) - 2)
        if (wants_key) key[depth] = token; else value(token)
        wants_key = 0
    }
}
{
    while (!found && match($0, /"([^"\\]|\\.)*"|[][{}:,]|[-+.A-Za-z0-9]+/)) {
        token = substr($0, RSTART, RLENGTH)
        $0 = substr($0, RSTART + RLENGTH)
        take(token)
    }
}
END { exit !found }
