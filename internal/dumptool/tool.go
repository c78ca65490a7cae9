package dumptool

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/thaw/thaw/rdb"
)

// Tool holds what all jobs have in common. It is for one job.
type Tool struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Now            time.Time

	Inputs []string // paths, "-" for Stdin, or redis:// and rediss:// addresses
	Output string   // a path; empty or "-" for Stdout
	Filter Filter
	Server ServerOptions

	Expiry      *rdb.ExpiryMode // nil leaves expiries as they are, passed or not
	Salvage     bool
	DropModules bool
	AllowLoss   bool

	// Watch, if set, is told of each input as it is opened. Until stop is called
	// it may ask, from any goroutine, how many bytes are done and of how many, or -1.
	Watch func(name string, progress func() (done, total int64)) (stop func())

	temporaries temporaries
}

// A job that returns one of these has done its work, and already said what it found.
var (
	ErrFaults    = errors.New("the dump has faults")
	ErrDifferent = errors.New("the dumps differ")
)

// ErrLoss is the cause of a refusal to write what would not hold everything.
var ErrLoss = errors.New("pass --allow-loss to go on without that")

// note tells the user something that is not part of the output.
func (t *Tool) note(format string, args ...any) { fmt.Fprintf(t.Stderr, format+"\n", args...) }
