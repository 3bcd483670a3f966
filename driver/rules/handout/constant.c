#include "rules/handout/constant.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST_EXPRESSION = 64 };

typedef struct {
    double value;
    bool is_real;
} Number;

typedef struct {
    const char *at;
    unsigned word_size, depth;
    bool failed;
} Parser;

/* The loosest first; a longer sign stands before one that it starts with. */
static const struct {
    const char *sign;
    int rank;
} operators[] = {{"||", 1}, {"&&", 2}, {"|", 3},  {"&", 4},  {"==", 5}, {"!=", 5},
                 {"<<", 7}, {">>", 7}, {"<=", 6}, {">=", 6}, {"<", 6},  {">", 6},
                 {"+", 8},  {"-", 8},  {"*", 9},  {"/", 9},  {"%", 9}};

static Number parse_expression(Parser *parser);

static bool take_sign(Parser *parser, const char *sign) {
    parser->at += strspn(parser->at, " \t");
    const bool found = string_starts(parser->at, sign);
    parser->at += found ? strlen(sign) : 0;
    return found;
}

/* Reads `(TYPE)` if it comes next, as its size. */
static bool take_type(Parser *parser, Number *size) {
    const char *const start = parser->at + strspn(parser->at, " \t");
    const size_t length = *start == '(' ? strcspn(start, ")") : 0;
    char *const type =
        string_format("%.*s ", length > 0 ? (int)length - 1 : 0, start + (length > 0));
    const bool is_real = strstr(type, "double") != NULL || strstr(type, "float") != NULL;
    const double word = parser->word_size;
    const double bytes =
        strchr(type, '*') || strstr(type, "size_t") || strstr(type, "ptr_t")          ? word
        : strstr(type, "long long") || strstr(type, "64_t") || strstr(type, "double") ? 8
        : strstr(type, "long")                                                        ? word
        : strstr(type, "char") || strstr(type, "8_t")                                 ? 1
        : strstr(type, "short") || strstr(type, "16_t")                               ? 2
        : strstr(type, "int") || strstr(type, "unsigned") || is_real                  ? 4
                                                                                      : 0;
    const bool found = bytes > 0 && start[length] == ')' && strchr(type, '(') == NULL;
    if (found) {
        *size = (Number){bytes, is_real};
        parser->at = start + length + 1;
    }
    return found;
}

static Number parse_literal(Parser *parser) {
    char *whole_end, *real_end;
    const double whole = (double)strtoull(parser->at, &whole_end, 0);
    const double real = strtod(parser->at, &real_end);
    const bool is_real = real_end > whole_end;
    parser->failed |= !isdigit((unsigned char)parser->at[*parser->at == '.']);
    parser->at = is_real ? real_end : whole_end;
    parser->at += strspn(parser->at, "uUlLfF");
    return (Number){is_real ? real : whole, is_real};
}

static Number parse_operand(Parser *parser) {
    Number number = {0}, type;
    if (++parser->depth > DEEPEST_EXPRESSION || parser->failed) {
        parser->failed = true;
    } else if (take_sign(parser, "sizeof")) {
        parser->failed |= !take_type(parser, &number);
        number.is_real = false;
    } else if (take_type(parser, &type)) {
        number = parse_operand(parser);
        number = (Number){type.is_real ? number.value : trunc(number.value), type.is_real};
    } else if (take_sign(parser, "(")) {
        number = parse_expression(parser);
        parser->failed |= !take_sign(parser, ")");
    } else if (take_sign(parser, "-")) {
        number = parse_operand(parser);
        number.value = -number.value;
    } else if (take_sign(parser, "!")) {
        number.value = parse_operand(parser).value == 0;
    } else {
        number = take_sign(parser, "+") ? parse_operand(parser) : parse_literal(parser);
    }
    parser->depth--;
    return number;
}

static uint64_t bits_of(double value) {
    return value >= 0 && value < 0x1p64 ? (uint64_t)value : 0;
}

static Number combine(const char *sign, Number left, Number right) {
    const double a = left.value, b = right.value;
    const bool is_real = left.is_real || right.is_real;
    if (sign[1] == '\0' && strchr("+-*", *sign) != NULL)
        return (Number){*sign == '+' ? a + b : *sign == '-' ? a - b : a * b, is_real};
    if (*sign == '/')
        return (Number){b == 0 ? NAN : is_real ? a / b : trunc(a / b), is_real};
    if (*sign == '%')
        return (Number){fmod(a, b), false};
    if (string_is(sign, "<<") || string_is(sign, ">>"))
        return (Number){trunc(a * exp2(*sign == '<' ? b : -b)), false};
    if (string_is(sign, "|") || string_is(sign, "&"))
        return (Number){(double)(*sign == '|' ? bits_of(a) | bits_of(b) : bits_of(a) & bits_of(b)),
                        false};
    if (*sign == '|' || *sign == '&')
        return (Number){*sign == '|' ? a != 0 || b != 0 : a != 0 && b != 0, false};
    if (*sign == '!')
        return (Number){a != b, false};
    return (Number){
        (sign[1] == '=' && a == b) || (*sign == '<' && a < b) || (*sign == '>' && a > b), false};
}

static Number parse_operators(Parser *parser, int least_rank) {
    Number left = parse_operand(parser);
    while (!parser->failed) {
        parser->at += strspn(parser->at, " \t");
        size_t i = 0;
        while (i < COUNT_OF(operators) && !string_starts(parser->at, operators[i].sign))
            i++;
        if (i == COUNT_OF(operators) || operators[i].rank < least_rank)
            break;
        take_sign(parser, operators[i].sign);
        left = combine(operators[i].sign, left, parse_operators(parser, operators[i].rank + 1));
    }
    return left;
}

static Number parse_expression(Parser *parser) {
    const Number condition = parse_operators(parser, 0);
    if (parser->failed || !take_sign(parser, "?"))
        return condition;
    parser->depth++;
    const Number first = parse_expression(parser);
    parser->failed |= !take_sign(parser, ":");
    const Number second = parse_expression(parser);
    parser->depth--;
    return condition.value != 0 ? first : second;
}

bool constant_number(const char *text, unsigned word_size, double *number) {
    Parser parser = {.at = text, .word_size = word_size};
    *number = parse_expression(&parser).value;
    return !parser.failed && parser.at[strspn(parser.at, " \t")] == '\0' && isfinite(*number);
}

bool constant_strings(const char *text, Strings *strings) {
    static const char null_pointer[] = "()void*0NUL"; /* NULL, expanded or not; and brackets */
    Text string = {0};
    bool ok = true;
    for (const char *c = text; ok; c++) {
        if (*c == '"') {
            for (c++; *c != '"' && *c != '\0'; c++) {
                c += c[0] == '\\' && c[1] != '\0';
                text_add_bytes(&string, c, 1);
            }
            ok = *c == '"';
        } else if (*c == ',' || *c == '\0') {
            if (string.length > 0)
                strings_add(strings, string.data);
            text_free(&string);
            if (*c == '\0')
                return true;
        } else {
            ok = isspace((unsigned char)*c) || strchr(null_pointer, *c) != NULL;
        }
    }
    return false;
}
