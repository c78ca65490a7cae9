package command

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/thaw/thaw/internal/store"
)

// replyError is an error as a client sees it, starting with its code. Any other error gets the code ERR.
type replyError string

func (e replyError) Error() string { return string(e) }

const (
	errSyntax     replyError = "ERR syntax error"
	errWrongType  replyError = "WRONGTYPE Operation against a key holding the wrong kind of value"
	errNotInteger replyError = "ERR value is not an integer or out of range"
	errNotFloat   replyError = "ERR value is not a valid float"
	errNoSuchKey  replyError = "ERR no such key"
	errNoAuth     replyError = "NOAUTH Authentication required."
	errLoading    replyError = "LOADING Redis is loading the dataset in memory"
	errOOM        replyError = "OOM command not allowed when used memory > 'maxmemory'."
)

// errorf formats an error that starts with its code.
func errorf(format string, args ...any) error { return replyError(fmt.Sprintf(format, args...)) }

func errArity(name string) error {
	return errorf("ERR wrong number of arguments for '%s' command", name)
}

// errSubcommand is for a subcommand whose arguments make no sense.
func errSubcommand(args [][]byte) error {
	return errorf("ERR unknown subcommand or wrong number of arguments for '%s'. Try %s HELP.",
		clip(args[1], 128), strings.ToUpper(string(args[0])))
}

func errUnknownCommand(args [][]byte) error {
	const shown = 128
	var start []byte
	for _, arg := range args[1:] {
		if len(start) >= shown {
			break
		}
		start = fmt.Appendf(start, "'%s' ", clip(arg, shown-len(start)))
	}
	return errorf("ERR unknown command '%s', with args beginning with: %s", clip(args[0], shown), start)
}

// clip shortens an argument for an error's text. Like Redis, it also stops at a zero byte.
func clip(arg []byte, limit int) []byte {
	arg, _, _ = bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return arg
}

// errorText returns an error as it goes on the wire.
func errorText(err error) string {
	var text replyError
	switch {
	case errors.As(err, &text):
		return string(text)
	case errors.Is(err, store.ErrWrongType):
		return string(errWrongType)
	}
	return "ERR " + err.Error()
}
