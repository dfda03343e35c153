#include "terminal.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define RATE(baud) {baud, B##baud}
static const struct {
    uint32_t baud;
    speed_t speed;
} RATES[] = {RATE(1200),    RATE(2400),    RATE(4800),    RATE(9600),    RATE(19200),   RATE(38400),
             RATE(57600),   RATE(115200),  RATE(230400),  RATE(460800),  RATE(500000),  RATE(576000),
             RATE(921600),  RATE(1000000), RATE(1152000), RATE(1500000), RATE(2000000), RATE(2500000),
             RATE(3000000), RATE(3500000), RATE(4000000), RATE(0)};

speed_t speed_of(uint32_t baud) {
    int i = 0;
    while (RATES[i].baud && RATES[i].baud != baud) i++;
    return RATES[i].speed;
}

uint32_t baud_of(speed_t speed) {
    int i = 0;
    while (RATES[i].baud && RATES[i].speed != speed) i++;
    return RATES[i].baud;
}

/* On a hypervisor's console a lone Ctrl-O is the SysRq key, and the byte after it could reboot the unit. */
static bool has_sysrq_key(const char *device) {
    char consoles[128] = {0};
    read_file("/sys/class/tty/console/active", 0, &(writer){(uint8_t *)consoles, 0, sizeof consoles - 1});
    const char *last = strrchr(consoles, ' ') ? strrchr(consoles, ' ') + 1 : consoles;
    const char *name = !strcmp(device, "/dev/console") ? last : !strncmp(device, "/dev/", 5) ? device + 5 : "";
    return !strncmp(name, "hvc", 3) && strstr(consoles, name) && !access("/proc/sys/kernel/sysrq", F_OK);
}

outcome open_terminal(terminal *line, const char *device, speed_t speed) {
    /* Without blocking, or a three-wire cable would wait for a carrier for ever. */
    const int flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
    TRY(CALL(line->descriptor = device ? open(device, flags) : STDIN_FILENO));
    TRY(CALL(tcgetattr(line->descriptor, &line->original)));
    if (ttyname_r(line->descriptor, line->device.text, sizeof line->device.text))
        line->device = joined(device ? device : "", "", "");
    line->doubles_ctrl_o = has_sysrq_key(line->device.text);
    line->own_speed = line->speed = speed == B0 ? cfgetospeed(&line->original) : speed;

    struct termios raw = line->original;
    raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
    raw.c_cflag = (raw.c_cflag & ~(tcflag_t)(CSIZE | PARENB | CSTOPB | CRTSCTS)) | CS8 | CREAD | CLOCAL;
    raw.c_cc[VMIN] = 1, raw.c_cc[VTIME] = 0;
    if (speed != B0) cfsetspeed(&raw, speed);
    TRY(CALL(tcsetattr(line->descriptor, TCSANOW, &raw)));
    return CALL(fcntl(line->descriptor, F_SETFL, 0));
}

void restore_terminal(const terminal *line) {
    tcflush(line->descriptor, TCIFLUSH); /* no frame is left for a shell to read */
    tcsetattr(line->descriptor, TCSANOW, &line->original);
}

void set_speed(terminal *line, speed_t speed) {
    struct termios settings;
    line->speed = speed;
    if (!tcgetattr(line->descriptor, &settings) && !cfsetspeed(&settings, speed))
        tcsetattr(line->descriptor, TCSADRAIN, &settings);
}
