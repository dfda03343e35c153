# Typed into the unit's shell, without its comments and its indents. $H is the home, and $S a command such as md5sum.

# The kernel's machine, and the bits of the userland, which the shell's own ELF header gives.
machine() {
    l=/proc/$$/exe
    [ -r $l ] || l=/bin/sh
    read -r l <$l
    case $l in ?ELF$(printf '\1')*) l=32 ;; *) l=64 ;; esac
    echo $(uname -m) $l
}

# Leaves the type and the options of the file system that holds $1 in $t and $o.
mounted() {
    t=
    while read -r a p b c a; do
        case $1/ in "${p%/}"/*) t=$b o=$c ;; esac
    done </proc/mounts
}

# 0 if $H will do. An overlay lasts as its upper folder does.
try() {
    f=$H/rasr-agent.new
    mkdir -p "$H" && echo '#!/bin/sh' >"$f" && chmod 700 "$f" || return 1
    "$f"
    l=$?
    rm "$f"
    [ $l != 126 ] || return 2
    mounted "$(cd -P "$H" && pwd)"
    o=${o#*upperdir=}
    [ "$t" != overlay ] || mounted "${o%%,*}"
    case $t in tmpfs | ramfs | rootfs) return 3 ;; esac
}

# Fills the private file $H/$1.new, until an empty line. To a shell every other line would be a comment.
# A burst is lines of printf's text, and then "#=" and a checksum of those and of the number of bursts before.
receive() {
    f=$H/$1.new a= n=0
    printf '' >"$f" && chmod $2 "$f" || return
    echo %0:0%
    while read -r l && [ "$l" ]; do
        case $l in
        ?=*)
            case $(printf %s "$n$a" | $S) in "${l#??}"*)
                [ ${#l} = 10 ] && { printf "$a" >>"$f" && n=$((n + 1)) || echo @full; } ;;
            esac
            a=
            echo %$n:$n%
            ;;
        *) a=$a${l#?} ;;
        esac
    done
}

# An agent that was killed starts again, or the frames on their way to it would reach this shell.
serve() {
    until "$H/rasr-agent" --home "$H"; do
        [ $? -gt 128 ] || break
    done
    stty sane
}
