// Writes each of 100 lines once, and then does what its argument names.
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

volatile char before[100][64], after[100][64], elsewhere[100][64];

static void touch(volatile char lines[100][64]) {
    for (int line = 0; line < 100; line++) lines[line][0] = 1;
}

static void *in_thread(void *unused) {
    for (int round = 0; round < 100; round++) touch(elsewhere);
    return unused;
}

static void on_signal(int unused) { touch(elsewhere); }

int main(int count, char **words) {
    const char *mode = words[1];
    touch(before);
    if (!strcmp(mode, "threads")) {
        pthread_t threads[4];
        for (int round = 0; round < 3; round++) {
            for (int index = 0; index < 4; index++) pthread_create(&threads[index], 0, in_thread, 0);
            for (int index = 0; index < 4; index++) pthread_join(threads[index], 0);
        }
    } else if (!strcmp(mode, "fork")) {
        if (!fork()) in_thread(0), _exit(0);
        wait(0);
    } else if (!strcmp(mode, "daemon")) {
        if (!fork()) for (setsid();;) pause();
    } else if (!strcmp(mode, "exec")) {
        execl("/bin/sh", "sh", "-c", "echo replaced", (char *)0);
    } else if (!strcmp(mode, "bad-exec")) {
        execl("/missing", "missing", (char *)0);
    } else if (!strcmp(mode, "signal")) {
        signal(SIGUSR1, on_signal), raise(SIGUSR1);
    } else if (!strcmp(mode, "crash")) {
        *(volatile char *)(size_t)count = 1;
    } else if (!strcmp(mode, "killed")) {
        raise(SIGKILL);
    } else if (!strcmp(mode, "close")) {
        for (int descriptor = 3; descriptor < 100; descriptor++) close(descriptor);
    } else if (!strcmp(mode, "idle")) {
        puts("idle"), fflush(stdout), pause();
    }
    touch(after);
    return strcmp(mode, "fail") ? 0 : 3;
}
