/* mdriver grade: from a folder of hand-ins to a gradebook. */
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/lab.h"
#include "cli/output.h"
#include "grade/class.h"
#include "grade/download.h"
#include "grade/folder.h"
#include "grade/gradebook.h"
#include "grade/upload.h"
#include "sys/files.h"
#include "sys/quote.h"

enum { USUAL_MOST_JOBS = 8, MOST_JOBS = 64 };

static const Flag grade_flags[] = {
    {"-o --output", "FOLDER",
     "where the gradebook and the feedback go; by default\nNAME-grades here, for a DIR called "
     "NAME"},
    {"-j --jobs", "N", "grade N hand-ins at once; timing by the clock runs\nalone"},
    {"--format", "FORMAT", "what to print: text, json or csv"},
    {"--fresh", NULL, "grade again even what has not changed"},
    {"--only", "NAME", "grade this student again, and keep every other row;\nmay be repeated"},
    {"--no-code-rules", NULL, "make a breach of the code rules a warning"},
    {"--upload", "PLATFORM", "also write upload.csv, for canvas, moodle, blackboard\nor autolab"},
    {"--sheet", "FILE", "the platform's sheet of students, for --upload to\nfill in"},
    {"--column", "NAME",
     "the heading of the grades in upload.csv; for autolab,\nthe problem's number"},
    {"--out-of", "POINTS", "scale the grades in upload.csv to this maximum"},
    {0}};

static char *default_output(const char *class_folder) {
    char *const real = realpath(class_folder, NULL);
    return string_format("%s-grades", path_name(real != NULL ? real : class_folder));
}

static Upload choose_upload(const Args *args) {
    static const Platform choices[] = {PLATFORM_CANVAS, PLATFORM_MOODLE, PLATFORM_BLACKBOARD,
                                       PLATFORM_AUTOLAB};
    const char *const word = args_value(args, "--upload", NULL);
    Upload upload = {.sheet_path = args_value(args, "--sheet", NULL),
                     .column = args_value(args, "--column", NULL),
                     .out_of = args_real(args, "--out-of", 0)};
    for (size_t i = 0; word != NULL && i < COUNT_OF(choices); i++)
        if (strcasecmp(word, export_word(choices[i])) == 0)
            upload.platform = choices[i];
    if (word != NULL && upload.platform == PLATFORM_NONE)
        args_refuse(args, "--upload takes canvas, moodle, blackboard or autolab, not '%s'", word);
    if (word == NULL && (upload.sheet_path != NULL || upload.column != NULL || upload.out_of > 0))
        args_refuse(args, "--sheet, --column and --out-of go with --upload");
    return upload;
}

static void note_plainly(const char *words) {
    Text plain = {0};
    quote_plain(&plain, words);
    note("%s", text_string(&plain));
}

static void publish_upload(const Class *class, const Gradebook *book, Upload *upload) {
    if (upload->platform == PLATFORM_NONE) {
        grades_folder_set_aside(class->folder, "upload", "upload.csv");
        return;
    }
    Text out = {0};
    const size_t written = upload_write(&out, upload, &book->rows);
    class_store(class, "upload.csv", &out);
    text_add(&out, "wrote upload.csv for %s, with %zu of %zu grades",
             export_title(upload->platform), written, upload->place_count);
    if (upload->sheet_path != NULL)
        text_add(&out, ", in the column '%s'",
                 sheet_cell(&upload->sheet, upload->sheet.heading, upload->columns.grade));
    note_plainly(text_string(&out));
    for (size_t i = 0; i < upload->warnings.count; i++)
        note_plainly(upload->warnings.items[i]);
}

static void publish(const Class *class, const Gradebook *book, Format format) {
    static const struct {
        const char *file;
        void (*write)(Text *out, const Gradebook *book);
    } forms[] = {[FORMAT_TEXT] = {"grades.txt", gradebook_text},
                 [FORMAT_JSON] = {"grades.json", gradebook_json},
                 [FORMAT_CSV] = {"grades.csv", gradebook_csv}};
    Text out = {0};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        forms[i].write(&out, book);
        if (i == FORMAT_TEXT)
            gradebook_settings(&out, book);
        class_store(class, forms[i].file, &out);
    }
    forms[format].write(&out, book);
    print_text(&out);
    if (format != FORMAT_TEXT) {
        gradebook_alerts(&out, book);
        gradebook_remarks(&out, &class->roster);
        gradebook_changes(&out, book);
    }
    fputs(text_string(&out), stderr);
    note("wrote grades.txt, grades.csv, grades.json and feedback/ in %s", class->folder);
}

static void read_roster(Class *class, const char *folder) {
    Error error;
    if (!download_read(&class->roster, folder, class->folder, &error))
        fatal("%s", error.text);
    if (class->roster.platform != PLATFORM_NONE)
        note("reading %s as a download from %s", folder, export_title(class->roster.platform));
    for (size_t i = 0; i < class->roster.count; i++)
        if (class->roster.submissions[i].obstacle == NULL)
            return;
    for (size_t i = 0; i < class->roster.count; i++)
        roster_skip(&class->roster, class->roster.submissions[i].source, "%s",
                    class->roster.submissions[i].obstacle);
    Text remarks = {0};
    gradebook_remarks(&remarks, &class->roster);
    fatal("%s: no hand-ins here; one is NAME.c, or NAME/mm.c at any depth%.*s", folder,
          remarks.length > 0 ? (int)remarks.length - 1 : 0, text_string(&remarks));
}

static const Regrade *choose_regrade(const Args *args, const Class *class, const Grader *grader) {
    static Regrade regrade;
    Strings names = {0};
    args_all(args, "--only", &names);
    if (names.count == 0)
        return NULL;
    regrade = regrade_plan(&names, &class->roster, grader, class->folder);
    return &regrade;
}

static int run_grade(const Args *args) {
    if (args->words.count != 1)
        args_refuse(args, "name one folder of hand-ins");
    const char *const folder = args->words.items[0], *const output = args_value(args, "-o", NULL);
    const long cpus = sysconf(_SC_NPROCESSORS_ONLN);
    const uint64_t usual = cpus < 1 ? 1 : cpus > USUAL_MOST_JOBS ? USUAL_MOST_JOBS : (uint64_t)cpus;
    const size_t jobs = (size_t)args_count(args, "-j", usual, 1, MOST_JOBS);
    const Format format = args_format(args, FORMAT_CSV);
    Upload upload = choose_upload(args);
    Class class = {.folder = output != NULL ? xstrdup(output) : default_output(folder),
                   .handins = folder,
                   .upload = upload.platform};
    if (*class.folder == '\0')
        args_refuse(args, "-o takes the name of a folder");
    Strings inputs = {0};
    strings_add(&inputs, folder);
    args_all(args, "--sheet", &inputs);
    output_claim(class.folder, OUTPUT_GRADES, &inputs);
    read_roster(&class, folder);
    Lab lab = lab_open(args, NULL);
    insist_on_course_traces(&lab);
    if (upload.platform != PLATFORM_NONE)
        insist_on_score(&lab, "the upload");
    Error error;
    if (upload.platform != PLATFORM_NONE &&
        !upload_plan(&upload, &class.roster, &lab.rules, &error))
        fatal("%s", error.text);
    Grader grader;
    grader_open(&grader, &lab, folder);
    grader.enforces_code = !args_have(args, "--no-code-rules");
    strings_add_all(&grader.landlock.readable, &class.roster.headers);
    for (size_t i = 0; i < grader.missing_isolation.count; i++)
        note("%s", grader.missing_isolation.items[i]);
    class.regrade = choose_regrade(args, &class, &grader);
    const Gradebook book = class_grade(&class, &grader, jobs, args_have(args, "--fresh"));
    publish(&class, &book, format);
    publish_upload(&class, &book, &upload);
    return STATUS_OK;
}

const Subcommand grade_command = {
    .name = "grade",
    .usage = "[options] DIR",
    .summary = "grade a class of hand-ins, each in isolation",
    .details = "DIR is an unpacked download from Canvas, Moodle, Blackboard, Gradescope,\n"
               "Classroom 50 or Autolab, or holds hand-ins called NAME.c or NAME/. Run the same\n"
               "command again to go on after an interruption, or to grade only what is new.\n"
               "Exit status: 0 whenever the gradebook was written.\n",
    .groups = {grade_flags, trace_flags, condition_flags},
    .run = run_grade};
