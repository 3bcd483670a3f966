#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE
#endif
#include "sys/os/usage.h"

#if defined(__linux__)
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Fields of /proc/PID/stat, numbered as in proc(5). The four times are the process's own and its
 * finished children's. */
enum { STAT_STATE = 3, STAT_GROUP = 5, STAT_FIRST_TIME = 14, STAT_LAST_TIME = 17 };

static Usage read_stat(long process, long *group) {
    char path[64], line[1024];
    snprintf(path, sizeof path, "/proc/%ld/stat", process);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t size = fd >= 0 ? read(fd, line, sizeof line - 1) : 0;
    if (fd >= 0)
        close(fd);
    line[size > 0 ? size : 0] = '\0';
    char *next = strrchr(line, ')'); /* the program's name may hold anything */
    if (next == NULL || strlen(next) < strlen(") S"))
        return (Usage){0};
    Usage usage = {.is_known = true, .is_asleep = next[2] == 'S' || next[2] == 'Z'};
    next += strlen(") S");
    for (int field = STAT_STATE + 1; field <= STAT_LAST_TIME; field++) {
        const long long value = strtoll(next, &next, 10);
        if (field == STAT_GROUP)
            *group = (long)value;
        if (field >= STAT_FIRST_TIME)
            usage.seconds += (double)value / (double)sysconf(_SC_CLK_TCK);
    }
    return usage;
}

Usage usage_of_process(pid_t process) {
    long group;
    Usage usage = read_stat(process, &group);
    clockid_t clock;
    struct timespec used; /* finer than the hundredths of /proc */
    if (usage.is_known && clock_getcpuclockid(process, &clock) == 0 &&
        clock_gettime(clock, &used) == 0)
        usage.seconds = (double)used.tv_sec + (double)used.tv_nsec / 1e9;
    return usage;
}

Usage usage_of_group(pid_t group) {
    Usage all = {.is_asleep = true};
    DIR *const processes = opendir("/proc");
    if (processes == NULL)
        return all;
    for (const struct dirent *entry; (entry = readdir(processes)) != NULL;) {
        const long process = strtol(entry->d_name, NULL, 10);
        long its_group = 0;
        const bool is_member = process > 0 && getpgid((pid_t)process) == group;
        const Usage one = is_member ? read_stat(process, &its_group) : (Usage){0};
        if (one.is_known && its_group == group)
            all = (Usage){true, all.is_asleep && one.is_asleep, all.seconds + one.seconds};
    }
    closedir(processes);
    return all;
}

#elif defined(__APPLE__)
#include <libproc.h>
#include <mach/mach_time.h>

Usage usage_of_process(pid_t process) {
    struct proc_taskinfo task;
    mach_timebase_info_data_t unit;
    if (proc_pidinfo(process, PROC_PIDTASKINFO, 0, &task, sizeof task) != (int)sizeof task ||
        mach_timebase_info(&unit) != KERN_SUCCESS)
        return (Usage){0};
    const double ticks = (double)(task.pti_total_user + task.pti_total_system);
    return (Usage){true, task.pti_numrunning == 0, ticks * unit.numer / unit.denom / 1e9};
}

Usage usage_of_group(pid_t group) {
    enum { MOST_MEMBERS = 64 };
    pid_t members[MOST_MEMBERS] = {0};
    Usage all = {.is_asleep = true};
    proc_listpids(PROC_PGRP_ONLY, (uint32_t)group, members, sizeof members);
    for (int i = 0; i < MOST_MEMBERS; i++) {
        const Usage one = members[i] > 0 ? usage_of_process(members[i]) : (Usage){0};
        if (one.is_known)
            all = (Usage){true, all.is_asleep && one.is_asleep, all.seconds + one.seconds};
    }
    return all;
}

#else

Usage usage_of_process(pid_t process) {
    (void)process;
    return (Usage){0};
}

Usage usage_of_group(pid_t group) {
    return usage_of_process(group);
}

#endif
