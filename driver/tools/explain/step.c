#include "tools/explain/step.h"

#include <ctype.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

enum { KEY_END_OF_INPUT = 4, KEY_ESCAPE = 27, KEY_DELETE = 127, FOOTER_ROWS = 2 };

static const char keys[] =
    "n next  b back  g go to  h/H next/last growth  m peak  s start  e end  q quit";

/* ---- The terminal: keys arrive one by one until the program ends, in whatever way ---- */

static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
static struct sigaction old_actions[COUNT_OF(endings)];
static struct termios old_mode;

static void restore_terminal(void) {
    tcsetattr(STDIN_FILENO, TCSANOW, &old_mode);
}

static void restore_and_end(int number) {
    restore_terminal();
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        sigaction(endings[i], &old_actions[i], NULL);
    raise(number);
}

static bool take_terminal(void) {
    if (tcgetattr(STDIN_FILENO, &old_mode) != 0)
        return false;
    atexit(restore_terminal);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        sigaction(endings[i], &(struct sigaction){.sa_handler = restore_and_end}, &old_actions[i]);
    struct termios mode = old_mode;
    mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    mode.c_cc[VMIN] = 1;
    mode.c_cc[VTIME] = 0;
    mode.c_cc[VSUSP] = _POSIX_VDISABLE; /* the shell would not hand this mode back */
    return tcsetattr(STDIN_FILENO, TCSANOW, &mode) == 0;
}

/* Arrows and the like become the letters that do the same. */
static int read_key(void) {
    int key = getchar();
    if (key != KEY_ESCAPE)
        return key == KEY_END_OF_INPUT ? EOF : key;
    key = getchar();
    if (key != '[' && key != 'O')
        return key;
    do
        key = getchar();
    while (isdigit(key) || key == ';');
    return key == 'C' || key == 'B'   ? 'n'
           : key == 'D' || key == 'A' ? 'b'
           : key == 'H'               ? 's'
           : key == 'F'               ? 'e'
                                      : '?';
}

/* ---- Moving ---- */

typedef struct {
    History *history;
    size_t moment;
    FrameStyle style;
    bool is_live;       /* someone is at the keys, and sees the screen */
    const char *remark; /* why the last key did not move; NULL if it did */
} Stepper;

static void go_to(Stepper *stepper, uint64_t moment) {
    const size_t last = stepper->history->count;
    stepper->moment = moment < last ? (size_t)moment : last;
    stepper->remark = moment > last ? "There is no later request to show." : NULL;
}

static void go_to_growth(Stepper *stepper, bool forward) {
    const History *const history = stepper->history;
    const size_t step = forward ? 1 : SIZE_MAX;
    for (size_t at = stepper->moment + step; at > 0 && at <= history->count; at += step)
        if (history_heap(history, at) > history_heap(history, at - 1)) {
            go_to(stepper, at);
            return;
        }
    stepper->remark =
        forward ? "The heap does not grow again." : "No earlier request grew the heap.";
}

/* Reads a number up to Enter. Any other key gives up. */
static void go_to_typed(Stepper *stepper, int key) {
    char digits[16];
    for (size_t count = 0;; key = read_key()) {
        if (isdigit(key) && count + 1 < sizeof digits)
            digits[count++] = (char)key;
        else if (key == KEY_DELETE || key == '\b')
            count -= count > 0;
        else if ((key == '\n' || key == '\r' || key == EOF) && count > 0)
            break;
        else if (key != 'g' && key != ' ' && !isdigit(key))
            return;
        digits[count] = '\0';
        if (stepper->is_live)
            printf("\r\033[KGo to request (then Enter): %s", digits);
        fflush(stdout);
    }
    go_to(stepper, strtoull(digits, NULL, 10));
}

/* Returns false for a key that means nothing. */
static bool handle_key(Stepper *stepper, int key) {
    stepper->remark = NULL;
    if (key == 'n' || (stepper->is_live && (key == ' ' || key == '\n')))
        go_to(stepper, (uint64_t)stepper->moment + 1);
    else if (key == 'b' || key == 'p')
        go_to(stepper, stepper->moment - (stepper->moment > 0));
    else if (key == 'g' || isdigit(key))
        go_to_typed(stepper, key);
    else if (key == 'h' || key == 'H')
        go_to_growth(stepper, key == 'h');
    else if (key == 'm')
        go_to(stepper, stepper->history->peak);
    else if (key == 's' || key == 'e')
        go_to(stepper, key == 's' ? 0 : stepper->history->count);
    else
        return false;
    return true;
}

static void show(Stepper *stepper) {
    const History *const history = stepper->history;
    struct winsize window;
    if (stepper->is_live && ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 &&
        window.ws_row > FOOTER_ROWS)
        stepper->style.rows = (size_t)window.ws_row - FOOTER_ROWS;
    Text out = {0};
    /* Clear the screen, and cut long lines off, so that the frame keeps its height. */
    text_add(&out, "%s", stepper->is_live ? "\033[H\033[J\033[?7l" : "");
    frame_text(&out, stepper->history, stepper->moment, stepper->style);
    text_add(&out, "%s", stepper->is_live ? "\033[?7h" : "");
    if (history_failed(history) && stepper->moment == history->count)
        text_add(&out, "Then it fails: %s\n", history->failure.summary);
    else
        text_add(&out, "%s\n", stepper->remark != NULL ? stepper->remark : "");
    fputs(text_string(&out), stdout);
    fputs(stepper->is_live ? keys : "", stdout);
    fflush(stdout);
}

void step_through(History *history, size_t moment, FrameStyle style) {
    Stepper stepper = {history, moment, style, isatty(STDOUT_FILENO) && take_terminal(), NULL};
    if (!stepper.is_live && isatty(STDIN_FILENO))
        note("type keys, then Enter: %s", keys);
    show(&stepper);
    for (int key; (key = read_key()) != EOF && key != 'q';)
        if (handle_key(&stepper, key))
            show(&stepper);
    if (stepper.is_live)
        putchar('\n');
}
