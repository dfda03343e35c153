/* rasr-agent: serves rasr-bridge on a serial line. It checks, stores, switches and runs, and the host does the rest. */
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "programs.h"
#include "server.h"

enum { EXIT_BAD_INPUT = 2, MAX_ARGUMENTS = 16, TICK_MS = 50 };
enum { FALL_BACK_MS = 2000, LINGER_MS = 1000 }; /* as wire/messages.py explains them */

static const char HELP[] =
    "usage: rasr-agent --home FOLDER [--port DEVICE] [--baud RATE]\n\n"
    "Serve rasr-bridge on a serial line: by default this terminal, at its present rate.\n\n"
    "example: /data/rasr/rasr-agent --home /data/rasr --port /dev/ttyS1 --baud 115200\n";

static server all;

static void refuse_if(const char *fault, const char *subject) {
    if (!fault) return;
    const path line = joined(joined("rasr-agent: ", subject, ": ").text, fault, "\n");
    write_all(STDERR_FILENO, line.text, strlen(line.text));
    _exit(EXIT_BAD_INPUT);
}

typedef struct {
    char *home, *port, *baud, *emulator;
    bool install;
} options;

static options read_options(int count, char **words) {
    options given = {.emulator = ""};
    for (char **word = words + 1; *word; word++) {
        if (!strcmp(*word, "--help")) _exit(write_all(STDOUT_FILENO, HELP, sizeof HELP - 1));
        if (!strcmp(*word, "--version")) _exit(write_all(STDOUT_FILENO, RELEASE "\n", sizeof RELEASE));
        if (!strcmp(*word, "--install")) {
            given.install = true;
            continue;
        }
        char **value = !strcmp(*word, "--home")       ? &given.home
                       : !strcmp(*word, "--port")     ? &given.port
                       : !strcmp(*word, "--baud")     ? &given.baud
                       : !strcmp(*word, "--emulator") ? &given.emulator
                       : !strcmp(*word, "--loader")   ? &loader
                                                      : NULL;
        refuse_if(!value ? "is not an option" : !word[1] ? "needs a value" : NULL, *word);
        *value = *++word;
    }
    refuse_if(!given.home || count > MAX_ARGUMENTS ? "give it once; --help says more" : NULL, "--home");
    return given;
}

static void leave(int signal_number) {
    (void)signal_number;
    restore_terminal(&all.self.line);
    _exit(0);
}

/* Until the line has gone, or a host has sent the agent away. */
static void serve(agent *self) {
    terminal *line = &self->line;
    for (int64_t last_request = milliseconds();;) {
        uint8_t bytes[4096];
        const bool is_timed = line->speed != line->own_speed || self->departure != STAYING;
        if (poll(&(struct pollfd){line->descriptor, POLLIN, 0}, 1, is_timed ? TICK_MS : -1) > 0) {
            const ssize_t count = read(line->descriptor, bytes, sizeof bytes);
            if (count <= 0) return;
            if (serve_bytes(&all, bytes, (size_t)count)) last_request = milliseconds();
        }
        if (self->next_speed != B0) set_speed(line, self->next_speed);
        self->next_speed = B0;
        const int64_t idle = milliseconds() - last_request;
        if (line->speed != line->own_speed && idle > FALL_BACK_MS) set_speed(line, line->own_speed);
        if (self->departure != STAYING && idle > LINGER_MS) return;
    }
}

int main(int count, char **words) {
    agent *self = &all.self;
    const options given = read_options(count, words);
    path started_in = {"/"};
    if (!getcwd(started_in.text, sizeof started_in.text)) started_in = (path){"/"};
    self->program = *words[0] == '/' ? joined(words[0], "", "") : joined(started_in.text, "/", words[0]);
    self->emulator = given.emulator;
    const speed_t speed = given.baud ? speed_of((uint32_t)atoi(given.baud)) : B0;
    refuse_if(given.baud && speed == B0 ? "is not a baud rate that this system has" : NULL, given.baud);
    const path port = given.port && *given.port != '/' ? joined(started_in.text, "/", given.port)
                                                       : joined(given.port ? given.port : "", "", "");

    umask(022); /* the car's own software reads the slots */
    refuse_if(enter_home(given.home), given.home);
    refuse_if(given.install ? install() : load_key(&self->key), given.home);
    if (given.install) return 0;
    const outcome opened = open_terminal(&self->line, given.port ? port.text : NULL, speed);
    refuse_if(opened == ENOTTY ? "is not a terminal"
              : opened         ? strerror(opened)
                               : NULL,
              given.port ? given.port : "standard input");
    signal(SIGTERM, leave), signal(SIGINT, leave), signal(SIGXFSZ, SIG_IGN);
    serve(self);
    restore_terminal(&self->line);
    if (self->departure != RESTARTING || chdir(started_in.text)) return 0;
    char *again[1 + MAX_ARGUMENTS + 1] = {NULL, self->program.text};
    memcpy(again + 2, words + 1, (size_t)(count - 1) * sizeof *words);
    become(again + 1);
    refuse_if(strerror(errno), self->program.text);
}
