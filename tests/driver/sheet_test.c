/* Sheets as platforms and spreadsheets save them, and the names in a platform's download. */
#include <math.h>
#include <string.h>

#include "grade/columns.h"
#include "grade/handin.h"
#include "sys/json_read.h"
#include "tests/check.h"

#define BYTES(literal)                                                                             \
    { (char *)(literal), sizeof(literal) - 1 }

/* Says which row of a table differs. */
static bool is_same(const char *row, const char *found, const char *wanted) {
    if (!string_is(found, wanted))
        printf("    for '%s': '%s' is not '%s'\n", row, found, wanted);
    return string_is(found, wanted);
}

/* From the heading on, with | between cells and / between rows; or the error. */
static const char *cells_of(Text bytes) {
    Sheet sheet;
    Error error;
    if (!sheet_parse(&sheet, bytes.data, bytes.length, "s", &error))
        return xstrdup(error.text);
    Text cells = {0};
    for (size_t row = sheet.heading; row < sheet.count; row++)
        for (size_t i = 0; i < sheet.rows[row].count; i++)
            text_add(&cells, "%s%s",
                     i > 0                 ? "|"
                     : row > sheet.heading ? "/"
                                           : "",
                     sheet_cell(&sheet, row, i));
    return text_string(&cells);
}

static void cells_are_read(void) {
    static const struct {
        Text bytes;
        const char *cells;
    } rows[] = {{BYTES("a,b\n1,2\n"), "a|b/1|2"},
                {BYTES("a,b\r\n1,2"), "a|b/1|2"},
                {BYTES("a,b\r1,2\r"), "a|b/1|2"},
                {BYTES("a;b;c\n1,5;2;\n"), "a|b|c/1,5|2|"},
                {BYTES("a\tb, c\td\n"), "a|b, c|d"},
                {BYTES("Grades of 2026\n\na,b\n"), "a|b"},
                {BYTES("a,b\n \"x, \"\"y\"\"\",\"1\n2\"\n"), "a|b/x, \"y\"|1\n2"},
                {BYTES("a,b\n5\" disk,\xC2\xA0z \n"), "a|b/5\" disk|z"},
                {BYTES("\xEF\xBB\xBF\"a\",b\n"), "a|b"},
                {BYTES("\xFF\xFEx\0\t\0\x8B\x73"), "x|\xE7\x8E\x8B"},
                {BYTES("\xFE\xFF\0x\0,\xD8\x3D\xDE\x00"), "x|\xF0\x9F\x98\x80"},
                {BYTES("J\xF6;b\n"), "J\xF6|b"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        CHECK(is_same(rows[i].bytes.data, cells_of(rows[i].bytes), rows[i].cells));
}

static void bad_sheets_get_their_cause(void) {
    static const struct {
        Text bytes;
        const char *cause;
    } rows[] = {{BYTES(""), "no row of headings"},
                {BYTES("a\nb\n"), "no row of headings"},
                {BYTES("a,b\n1,2\n3,\"4\n"), "s:3: a quote"},
                {BYTES("PK\3\4"), "workbook"},
                {BYTES("\xD0\xCF\x11\xE0\0"), "workbook"},
                {BYTES("x\0,\0y\0"), "UTF-16 without a byte-order mark"},
                {BYTES("\xFF\xFEx\0\n\0y"), "s:2: a UTF-16 character is broken"},
                {BYTES("\xFF\xFE\x3D\xD8x\0"), "s:1: a UTF-16 character is broken"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        CHECK(strstr(cells_of(rows[i].bytes), rows[i].cause) != NULL);
}

static void only_the_changed_cell_changes(void) {
    static const struct {
        Text before, after; /* the second row's third cell becomes 8,5 */
    } rows[] = {{BYTES("a;b;c\r\n\xF6; 2 ;3\r\n"), BYTES("a;b;c\r\n\xF6; 2 ;8,5\r\n")},
                {BYTES("a,b,c\n1,2,3"), BYTES("a,b,c\n1,2,\"8,5\"")},
                {BYTES("a;b;c\n1;2;\"3\";4\n"), BYTES("a;b;c\n1;2;\"8,5\";4\n")},
                {BYTES("a;b;c\n1\nx\n"), BYTES("a;b;c\n1;;8,5\nx\n")},
                {BYTES("\xEF\xBB\xBFx;y\n1;2;"), BYTES("\xEF\xBB\xBFx;y\n1;2;8,5")},
                {BYTES("\xFE\xFF\0x\0;\x73\x8B\0\n\0;\0;"),
                 BYTES("\xFE\xFF\0x\0;\x73\x8B\0\n\0;\0;\0008\0,\0005")}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Sheet sheet;
        Text out = {0};
        CHECK(sheet_parse(&sheet, rows[i].before.data, rows[i].before.length, "s", &(Error){0}));
        sheet_change(&sheet, 1, 2, "8,5");
        sheet_write(&out, &sheet);
        CHECK(out.length == rows[i].after.length);
        CHECK(memcmp(out.data, rows[i].after.data, out.length) == 0);
    }
}

static void columns_are_found(void) {
    static const struct {
        Platform platform;
        const char *sheet, *wanted;
        const char *found; /* the columns of the id and the grade, the most points, and a comma */
    } rows[] = {
        {PLATFORM_CANVAS, "Student,ID,Shell (7),Malloc (8)\nPoints Possible,,5,90", NULL, "1 3 90"},
        {PLATFORM_CANVAS, "Student,ID,Shell (7),Malloc (8)", "shell", "1 2 nan"},
        {PLATFORM_CANVAS, "ID,Student,Malloc (8)\n,Points Possible,90", NULL, "0 2 90"},
        {PLATFORM_CANVAS, "Student,ID,Section,Lab,Final Score", NULL, "1 3 nan"},
        {PLATFORM_CANVAS, "Student,ID,Malloc A (7),Malloc B (8)", NULL, "none"},
        {PLATFORM_CANVAS, "Student,Number,Malloc (8)", NULL, "none"},
        {PLATFORM_MOODLE, "Identifier,Grade,Maximum Grade\nParticipant 1,,60.00", NULL, "0 1 60"},
        {PLATFORM_MOODLE, "ID;Name;Note;Maximum\nT1;x;;50,00\nT2;y;7;50,00", NULL, "0 2 50,"},
        {PLATFORM_BLACKBOARD, "L,F,Username,Total [Pts: up to 9] |1,Lab [Pts: 82.5 Score] |2", NULL,
         "2 4 82.5"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        Sheet sheet;
        Columns at;
        Error error;
        CHECK(sheet_parse(&sheet, rows[i].sheet, strlen(rows[i].sheet), "s", &error));
        const char *const found =
            columns_find(&at, &sheet, rows[i].platform, rows[i].wanted, "Score", &error)
                ? string_format("%zu %zu %g%s", at.id, at.grade, fabs(at.most_points),
                                at.has_decimal_comma ? "," : "")
                : "none";
        CHECK(is_same(rows[i].sheet, found, rows[i].found));
    }
}

static void json_is_read_or_refused(void) {
    static const char *const broken[] = {"",        "{",   "[1,]",        "{\"a\" 1}", "\"a",
                                         "\"\\q\"", "1 2", "\"\\ud83d\"", "[nan]",     "\"\\u12"};
    JsonValue value;
    for (size_t i = 0; i < COUNT_OF(broken); i++)
        CHECK(!json_parse(&value, broken[i], "j", &(Error){0}));
    CHECK(json_parse(&value,
                     "{\"ab\": 1, \"a\": {\"b\": \"\\u00f6\\ud83d\\ude00\\n\", \"c\": -2e1}}", "j",
                     &(Error){0}));
    CHECK(string_is(json_string_at(&value, "a.b"), "\xC3\xB6\xF0\x9F\x98\x80\n"));
    CHECK(json_number_at(&value, "a.c") == -20);
    CHECK(isnan(json_number_at(&value, "a.b.c")) && json_string_at(&value, "ab") == NULL);
}

static void names_in_a_download_are_read(void) {
    static const struct {
        const char *entry, *meaning; /* platform, name, id, file, attempt */
    } rows[] = {
        {"doe_11_901_mm_2_3_.c", "canvas|doe|11|mm_2_3_.c|0"},
        {"doe_jo_LATE_11_901_mm.c", "canvas|doe_jo|11|mm.c|1"},
        {"_11_901_mm.c", "canvas|11|11|mm.c|0"},
        {"late_anon_Zq8_901_mm.c", "canvas|anon_Zq8|Zq8|mm.c|1"},
        {"Jo_Ann_47_assignsubmission_file_my_mm.c", "moodle|Jo_Ann|47|my_mm.c|0"},
        {"J\xF6_47_assignsubmission_file", "moodle|J\xF6|47||0"},
        {"L5_al_attempt_2026-10-01-23-10-05_mm.c", "blackboard|L5_al|L5_al|mm.c|20261001231005"},
        {"L5_al_attempt_2026-10-01-23-10-05.txt", "blackboard|L5_al|L5_al||20261001231005"},
        {"a_1_2@x.edu_10_mm.c", "autolab|a_1_2@x.edu|a_1_2@x.edu|mm.c|10"},
        {"submission_12", "gradescope|submission_12|||0"},
        {"lab-5-al-x", "classroom|al-x|al-x||0"},
        {"submission_", ""},
        {"team_1_mm.c", ""},
        {"al_attempt_2026-10-01_mm.c", ""}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Export found = export_parse(rows[i].entry, "lab-5-submissions", true);
        const char *const meaning =
            found.platform == PLATFORM_NONE
                ? ""
                : string_format("%s|%s|%s|%s|%.0f", export_word(found.platform), found.name,
                                found.id != NULL ? found.id : "", found.file,
                                (double)found.attempt);
        CHECK(is_same(rows[i].entry, meaning, rows[i].meaning));
    }
}

static void copies_lose_their_number(void) {
    static const struct {
        const char *name, *plain;
        uint64_t number;
    } rows[] = {{"mm-2.c", "mm.c", 2},       {"mm (12).c", "mm.c", 12},     {"mm(1).c", "mm.c", 1},
                {"a-1/b-3.h", "a-1/b.h", 3}, {"mm-2026.c", "mm-2026.c", 0}, {"-1.c", "-1.c", 0},
                {"a-1.d/mm", "a-1.d/mm", 0}, {"mm2.c", "mm2.c", 0}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        uint64_t number;
        CHECK(is_same(rows[i].name, handin_plain_name(rows[i].name, &number), rows[i].plain));
        CHECK(number == rows[i].number);
    }
}

int main(void) {
    RUN(cells_are_read);
    RUN(bad_sheets_get_their_cause);
    RUN(only_the_changed_cell_changes);
    RUN(columns_are_found);
    RUN(json_is_read_or_refused);
    RUN(names_in_a_download_are_read);
    RUN(copies_lose_their_number);
    return 0;
}
