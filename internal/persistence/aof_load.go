package persistence

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/resp"
)

// A Replayer takes the content of an append-only file.
type Replayer interface {
	// Install puts the base in service. It is called once, before any command.
	Install(*Dataset) error
	// BeginFile says that the commands that follow start in database 0.
	BeginFile()
	// Replay runs units, each one command or a whole transaction, and returns how many it ran without an error.
	Replay(units [][]resp.Command) (int, error)
}

// AppendOnly loads an append-only file. The options for rescuing dumps do not apply to it: it is
// a server's own state, whose later commands depend on the earlier data being as it was.
func (l *Load) AppendOnly(ctx context.Context, stored *Stored, to Replayer) error {
	if c := l.Config; c.LoadExpiry != "honor" || c.LoadDamaged != "refuse" || c.ModuleData != "keep" {
		l.Log.Warn().Msg("load-expiry, load-damaged and module-data apply to dumps, not to the append-only file that is being loaded")
	}
	began := time.Now()
	l.begin(sizeOf(stored.paths...))
	var commands int64
	for i, path := range stored.paths {
		file := commandFile{load: l, path: path, to: to}
		// An empty increment may follow the one that was being written.
		file.last, file.appendable = sizeOf(stored.paths[i+1:]...) == 0, stored.parts != nil
		if err := file.read(ctx, i == 0); err != nil {
			return err
		}
		commands += file.commands
	}
	l.Log.Info().Str("file", stored.Path()).Int64("commands", commands).Float64("seconds", Seconds(time.Since(began))).
		Msg("Loaded the append-only file, in place of any dump")
	return nil
}

// commandFile reads one part: commands, which in the first part may follow a dump.
type commandFile struct {
	load       *Load
	path       string
	to         Replayer
	last       bool
	appendable bool // more will be written after it, so a torn end must go

	file     *os.File
	start    int64        // of the commands
	done     atomic.Int64 // the end of the last unit that was run
	commands int64
}

func (f *commandFile) read(ctx context.Context, first bool) (err error) {
	if f.file, err = os.Open(f.path); err != nil {
		return err
	}
	defer f.file.Close()
	if first {
		if err := f.readBase(ctx); err != nil {
			return err
		}
	}
	size := sizeOf(f.path)
	end, err := endOfText(f.file, f.start, size)
	if err != nil {
		return err
	}
	f.done.Store(f.start)
	f.load.Progress.follow(func() int64 { return f.done.Load() - f.start })
	defer f.load.Progress.follow(nil)
	f.to.BeginFile()
	rest, err := f.replay(ctx, io.NewSectionReader(f.file, f.start, end-f.start))
	if err != nil || f.done.Load() == size {
		return err
	}
	return f.dropTornEnd(rest, size)
}

func (f *commandFile) readBase(ctx context.Context) error {
	if startsLikeDump(f.file) {
		info, err := f.load.read(ctx, input{name: f.path, reader: f.file, size: -1, trusted: true})
		if err != nil {
			return fmt.Errorf("%w. To keep the keys of this part that are whole, start with --appendonly no --load %s --load-damaged salvage", err, f.path)
		}
		f.start = info.Size
	}
	data := f.load.dataset()
	data.Aux, data.Altered, data.Version = nil, true, 0
	return f.to.Install(data)
}

// endOfText returns a file's size without the zeros that a power cut can leave at its end.
func endOfText(file *os.File, start, size int64) (int64, error) {
	block := make([]byte, 64<<10)
	for size > start {
		block = block[:min(int64(len(block)), size-start)]
		if _, err := file.ReadAt(block, size-int64(len(block))); err != nil {
			return 0, err
		}
		kept := len(bytes.TrimRight(block, "\x00"))
		if size -= int64(len(block) - kept); kept > 0 {
			break
		}
	}
	return size, nil
}

// replay runs every whole unit, and returns the bytes of the incomplete command at the end, if any.
func (f *commandFile) replay(ctx context.Context, in io.Reader) (rest []byte, err error) {
	buffer := make([]byte, 0, 64<<10)
	for atEnd := false; !atEnd; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(buffer) > cap(buffer)/2 { // doubling keeps the work of parsing a long unit again linear
			buffer = append(make([]byte, 0, 2*cap(buffer)), buffer...)
		}
		n, err := io.ReadFull(in, buffer[len(buffer):cap(buffer)])
		if atEnd = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); err != nil && !atEnd {
			return nil, err
		}
		buffer = buffer[:len(buffer)+n]

		batch, fault := cutUnits(buffer)
		if ran, err := f.to.Replay(batch.units); err != nil {
			return nil, f.damaged(batch.starts[ran], err)
		}
		if fault != nil {
			return nil, f.damaged(batch.parsed, fault)
		}
		if f.commands += int64(len(batch.units)); atEnd {
			rest = buffer[batch.parsed:]
		} else {
			buffer = buffer[:copy(buffer, buffer[batch.whole:])]
		}
		f.done.Add(int64(batch.whole))
	}
	return rest, nil
}

// unitBatch is what a buffer holds.
type unitBatch struct {
	units  [][]resp.Command
	starts []int // of each unit
	whole  int   // where the last unit ends
	parsed int   // where the last command ends, which is later inside a transaction
}

func cutUnits(b []byte) (batch unitBatch, err error) {
	parser := resp.Parser{Strict: true}
	var commands []resp.Command
	var args [][]byte
	for open := 0; batch.parsed < len(b); {
		rest := b[batch.parsed:]
		if rest[0] == '#' { // an annotation, such as the time
			size := bytes.IndexByte(rest, '\n') + 1
			if size == 0 {
				break
			}
			if batch.parsed += size; open == len(commands) {
				batch.whole = batch.parsed
			}
			continue
		}
		command, size, err := parser.Next(rest)
		if err == nil && size > 0 && len(command.Args) == 0 {
			err = errors.New("a command is empty")
		}
		if err != nil || size == 0 {
			return batch, err
		}
		args = append(args, command.Args...) // the parser reuses its slice
		command.Args = args[len(args)-len(command.Args) : len(args) : len(args)]
		commands, batch.parsed = append(commands, command), batch.parsed+size
		if !named(commands[open], "multi") || named(command, "exec") {
			batch.units, batch.starts = append(batch.units, commands[open:]), append(batch.starts, batch.whole)
			open, batch.whole = len(commands), batch.parsed
		}
	}
	return batch, nil
}

func named(command resp.Command, name string) bool {
	return bytes.EqualFold(command.Args[0], []byte(name))
}

// damaged words a fault that lies so many bytes after the last unit that was run before this batch.
func (f *commandFile) damaged(after int, cause error) error {
	at := f.done.Load() + int64(after)
	return fmt.Errorf("%s is damaged at byte %d: %w. To start with what comes before that, "+
		"copy the file somewhere safe, cut it to %d bytes and take any later parts out of the manifest", f.path, at, cause, at)
}

// dropTornEnd deals with a file that ends inside a command or a transaction.
func (f *commandFile) dropTornEnd(rest []byte, size int64) error {
	at := f.done.Load()
	switch {
	case endsInWholeCommand(rest):
		return f.damaged(0, errors.New("a length runs past the end of the file, over commands that are whole"))
	case !f.last:
		return f.damaged(0, errors.New("it ends inside a command, and is not the last part"))
	case !f.load.Config.AOFLoadTruncated:
		return fmt.Errorf("%s ends inside the command at byte %d. Start with --aof-load-truncated yes to drop that command", f.path, at)
	}
	f.load.Log.Warn().Str("file", f.path).Int64("at_byte", at).Int64("bytes", size-at).
		Msg("The append-only file ends in a torn command, which has been dropped")
	if !f.appendable {
		return nil
	}
	file, err := os.OpenFile(f.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Truncate(at), file.Sync(), file.Close())
}

// endsInWholeCommand tells a damaged length from a torn write, by whether what looks like one
// incomplete command closes with a complete one. Cutting the file there would lose the rest.
func endsInWholeCommand(rest []byte) bool {
	const tries = 100
	end := len(rest)
	for range tries {
		if end = bytes.LastIndex(rest[:end], []byte("\r\n*")); end < 0 {
			return false
		}
		parser := resp.Parser{Strict: true}
		if command, size, err := parser.Next(rest[end+2:]); err == nil && len(command.Args) > 0 && size == len(rest)-end-2 {
			return true
		}
	}
	return false
}
