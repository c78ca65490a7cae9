package dumptool

import (
	"bufio"
	"errors"
	"fmt"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/rdb"
)

// Check validates all of each input, lists the faults, and returns [ErrFaults]
// if there are any. The filter and load options decide only which keys it counts.
func (t *Tool) Check() error {
	if err := checkInputs(t.Inputs); err != nil {
		return err
	}
	var verdict error
	err := t.write(conclusion, func(out *bufio.Writer) error {
		for _, path := range t.Inputs {
			// Going on after damage is slow, so a file is first read in the hope that it has none.
			c := newInspection(t, out)
			if !t.canReread(path) || c.prove(path) != nil {
				c = newInspection(t, out)
				if err := c.listFaults(path); err != nil {
					return err
				}
			}
			if c.conclude(); c.faults > 0 {
				verdict = ErrFaults
			}
			if err := out.Flush(); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil && !IsClosedPipe(err) {
		return err
	}
	return verdict
}

// inspection is one reading of an input.
type inspection struct {
	tool     *Tool
	out      *bufio.Writer
	in       *input
	narrowed bool
	leftOut  int64 // keys that the options do not select
	faults   int
}

func newInspection(t *Tool, out *bufio.Writer) *inspection {
	return &inspection{tool: t, out: out, narrowed: t.Filter.isSet() || t.DropModules || t.Expiry != nil}
}

func (c *inspection) scan(path string, salvage bool, v visitor) error {
	t := c.tool
	v.raw, v.begin = true, func(in *input) error {
		c.in = in
		return nil
	}
	everything := &Tool{Stdin: t.Stdin, Stderr: t.Stderr, Server: t.Server, Watch: t.Watch, Salvage: salvage}
	return everything.scan([]string{path}, v)
}

func (c *inspection) count(e *rdb.Entry) {
	t := c.tool
	honor := t.Expiry != nil && *t.Expiry == rdb.HonorExpiry
	if !t.Filter.selects(e, t.Now) || t.DropModules && e.Type == rdb.Module || honor && hasExpired(e, t.Now) {
		c.leftOut++
	}
}

// prove returns nil if the input is sound. It stops at the first fault, and does not say where that is.
func (c *inspection) prove(path string) error {
	var checker rdb.Checker
	p := newPipeline(func() worker[rdb.Value] { return new(checkWorker) })
	repeats := newRepeatFinder()
	err := c.scan(path, false, visitor{
		key: func(_ *input, e *rdb.Entry) error {
			if c.narrowed {
				c.count(e)
			}
			repeats.add(e.DB, e.Key)
			if e.Type == rdb.String { // checking one costs less than handing it over
				return checker.Check(e.Value)
			}
			return p.add(nil, e.Value.Data, func(v *rdb.Value, _, data []byte) { v.Encoding, v.Data = e.Value.Encoding, data })
		},
		end: p.drain,
	})
	if err == nil && !repeats.distinct() {
		return rdb.ErrDuplicateKey
	}
	return err
}

type checkWorker struct {
	checker rdb.Checker
	err     error
}

func (w *checkWorker) work(values []rdb.Value) {
	for i := 0; i < len(values) && w.err == nil; i++ {
		if w.err = w.checker.Check(values[i]); w.err == nil {
			w.err = checkDocument(values[i])
		}
	}
}

func (w *checkWorker) finish() error { return w.err }

// checkDocument looks inside a JSON document, which a reader keeps as it is.
func checkDocument(v rdb.Value) error {
	if v.Encoding == rdb.EncodingModule {
		if _, err := v.JSON(); errors.Is(err, rdb.ErrMalformed) {
			return err
		}
	}
	return nil
}

// listFaults returns an error only if the input cannot be opened.
func (c *inspection) listFaults(path string) error {
	listed, seen := 0, newKeySet[struct{}]()
	listDamage := func(in *input) error {
		for lost := in.Info().Lost; listed < len(lost); listed++ {
			c.report(describeDamage(lost[listed]))
		}
		return nil
	}
	err := c.scan(path, true, visitor{end: listDamage, key: func(in *input, e *rdb.Entry) error {
		c.count(e)
		fault := checkDocument(e.Value)
		if _, added := seen.add(seen.hash(e.DB, e.Key)); !added {
			fault = rdb.ErrDuplicateKey
		}
		if fault != nil {
			_ = listDamage(in) // keeps the faults in order
			c.report(in.here().fault(e, fault))
		}
		return nil
	}})
	if fault, ok := errors.AsType[*rdb.Error](err); ok {
		c.report(fault)
		return nil
	}
	if err == nil && c.in.Info().Checksum == rdb.ChecksumFailed {
		const endMarkAndChecksum = 9
		info := c.in.Info()
		c.report(&rdb.Error{File: c.in.name, Offset: info.Size - endMarkAndChecksum, Keys: info.Keys, Err: rdb.ErrChecksum})
	}
	return err
}

func (c *inspection) report(fault any) {
	c.faults++
	fmt.Fprintln(c.out, fault)
}

func (c *inspection) conclude() {
	if c.in == nil {
		return // it could not be read at all, which has been said
	}
	name, info := c.in.name, c.in.Info()
	for _, warning := range info.Warnings {
		fmt.Fprintf(c.out, "%s: %s\n", name, warning)
	}
	keys := display.Count(info.Keys, "key")
	if c.narrowed {
		keys += fmt.Sprintf(" (%s selected)", display.Number(info.Keys-c.leftOut))
	}
	switch {
	case c.faults == 0:
		fmt.Fprintf(c.out, "%s is sound: %s, RDB version %s, checksum %s\n", name, keys, info.Version, info.Checksum)
	case info.Keys == 0:
		fmt.Fprintf(c.out, "%s has %s, and no whole keys\n", name, display.Count(c.faults, "fault"))
	default:
		fmt.Fprintf(c.out, "%s has %s; convert --load-damaged salvage can read %s\n", name, display.Count(c.faults, "fault"), keys)
	}
}
