#include "programs.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "files.h"

enum { MAX_WORDS = 64, TIMEOUT_SECONDS = 120, NOT_FOUND = 127, NOT_RUNNABLE = 126 };

char *loader;

static uint8_t output_bytes[64 << 10];
static writer output = {output_bytes, 0, sizeof output_bytes};

void become(char **words) {
    execvp(words[0], words);
    if (errno == ENOEXEC && (words[-1] = loader)) execvp(loader, words - 1);
}

/* It is cut off from the line, and ends with the agent. */
static _Noreturn void be_child(char **words, int ends[2]) {
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(ends[1], STDOUT_FILENO), dup2(ends[1], STDERR_FILENO);
    if (pipe2(ends, O_CLOEXEC) == 0) dup2(ends[0], STDIN_FILENO); /* an empty input */
    alarm(TIMEOUT_SECONDS);
    become(words);
    _exit(errno == ENOENT ? NOT_FOUND : NOT_RUNNABLE);
}

outcome run_program(reader *request, writer *reply) {
    char *words[1 + MAX_WORDS + 1] = {0};
    for (int i = 1; i <= MAX_WORDS && request->left; i++) words[i] = (char *)take_text(request);
    if (!words[1] || request->left || request->failed) return MALFORMED;
    int ends[2], status;
    TRY(CALL(pipe2(ends, O_CLOEXEC)));
    const pid_t child = fork();
    const outcome started = CALL(child);
    if (!child) be_child(words + 1, ends);
    close(ends[1]);
    uint8_t piece[1024];
    output.size = 0;
    for (ssize_t count; (count = read(ends[0], piece, sizeof piece)) > 0;) put(&output, piece, (size_t)count);
    close(ends[0]);
    TRY(started);
    TRY(CALL(waitpid(child, &status, 0)));
    put_number(reply, (uint32_t)(WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status)));
    put_number(reply, (uint32_t)output.size);
    return DONE;
}

outcome read_output(reader *request, writer *reply) {
    const uint32_t offset = take_number(request), count = take_number(request);
    if (request->failed || (uint64_t)offset + count > output.size) return MALFORMED;
    put(reply, output.start + offset, count);
    return DONE;
}
