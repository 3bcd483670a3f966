/* Whatever ends the driver, an exit or a signal, its children and temporary files go too. */
#ifndef HEAPLAB_SYS_CLEANUP_H
#define HEAPLAB_SYS_CLEANUP_H

#include <sys/types.h>

/* Call once, at the start. */
void cleanup_install(void);

/* Call in a child that was forked without exec: its parent's things are not its to remove. */
void cleanup_disown(void);

/* In a child that is about to exec: signals no longer clean up, nor are held. It changes no memory.
 */
void cleanup_restore_signals(void);

/* Kills the children and removes the files now. */
void cleanup_now(void);

/* Call before an exec whose program needs the temporary files: they go when that program ends. */
void cleanup_after_exec(void);

/* A child that leads a process group, and a file or folder. */
void cleanup_add_child(pid_t child);
void cleanup_add_worker(pid_t child); /* one that cleans up after itself on SIGTERM */
void cleanup_drop_child(pid_t child);
void cleanup_add_path(const char *path);
void cleanup_drop_path(const char *path);

/* Holds the fatal signals back between making a thing and adding it here. */
void cleanup_hold(void);
void cleanup_release(void);

/* Removes a file, or a folder with all that is in it. Links are not followed. */
void remove_tree(const char *path);

/* A new name in this process's private temporary folder, ending in `name`. */
char *scratch_path(const char *name);
char *scratch_folder(const char *name); /* the same, made as a folder */

#endif
