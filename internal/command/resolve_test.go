package command

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
)

func TestRecentCommandsChangeNoAnswer(t *testing.T) {
	e, err := New(config.Default(), nil, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	for name := range e.commands {
		for _, typed := range []string{name, strings.ToUpper(name), name, "\x00" + name, name + "\x00", ""} {
			for _, rest := range []string{"a", "", "help", "a b", "a b c d"} {
				args := append([][]byte{[]byte(typed)}, bytes.Fields([]byte(rest))...)
				want, wantErr := resolve(e.commands, args)
				if got, err := e.resolve(args); got != want || fmt.Sprint(err) != fmt.Sprint(wantErr) {
					t.Fatalf("%q gives another command, or %v; want %v", args, err, wantErr)
				}
			}
		}
	}
}
