package dumptool

import (
	"bufio"
	"errors"
	"fmt"
	"slices"

	"github.com/thaw/thaw/internal/dumptool/display"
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
			c := &inspection{tool: t}
			if !t.canReread(path) || c.run(path) != nil {
				c = &inspection{tool: t, out: out}
				if err := c.run(path); err != nil {
					return err
				}
			}
			if c.conclude(out); c.faults > 0 {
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
	out      *bufio.Writer // nil if the first fault ends the reading
	in       *input
	seen     *keySet[struct{}]
	selected int64
	faults   int
}

func (c *inspection) run(path string) error {
	t := c.tool
	plain := &Tool{Stdin: t.Stdin, Stderr: t.Stderr, Server: t.Server, Watch: t.Watch, Salvage: c.out != nil}
	c.seen = newKeySet[struct{}]()
	p := newPipeline(func() worker { return &checkWorker{inspection: c} })
	begin := func(in *input) error {
		c.in = in
		c.seen.expect(in.SizeHint())
		return nil
	}
	err := plain.scan([]string{path}, visitor{begin: begin, key: p.add, end: p.drain, raw: true})
	fault, isFault := errors.AsType[*rdb.Error](err)
	if c.out == nil || err != nil && !isFault {
		return err
	}
	if c.in != nil {
		for _, damage := range c.in.Info().Lost {
			c.report(describeDamage(damage))
		}
		if info := c.in.Info(); info.Checksum == rdb.ChecksumFailed {
			c.report(&rdb.Error{File: c.in.name, Offset: info.Size - 9, Keys: info.Keys, Err: rdb.ErrChecksum})
		}
	}
	if isFault {
		c.report(fault)
	}
	return nil
}

func (c *inspection) report(fault any) {
	c.faults++
	fmt.Fprintln(c.out, fault)
}

func (c *inspection) conclude(out *bufio.Writer) {
	if c.in == nil {
		return // it is no dump at all, which has been said
	}
	info := c.in.Info()
	for _, warning := range info.Warnings {
		fmt.Fprintf(out, "%s: %s\n", c.in.name, warning)
	}
	keys := display.Count(info.Keys, "key")
	if c.selected != info.Keys {
		keys += fmt.Sprintf(" (%s selected)", display.Number(c.selected))
	}
	switch {
	case c.faults == 0:
		fmt.Fprintf(out, "%s is sound: %s, RDB version %s, checksum %s\n", c.in.name, keys, info.Version, info.Checksum)
	case info.Keys == 0:
		fmt.Fprintf(out, "%s has %s, and no whole keys\n", c.in.name, display.Count(c.faults, "fault"))
	default:
		fmt.Fprintf(out, "%s has %s; %s can be read, which convert --load-damaged salvage keeps\n", c.in.name, display.Count(c.faults, "fault"), keys)
	}
}

type checkWorker struct {
	*inspection
	checker rdb.Checker
	hashes  []keyHash
	chosen  int64
	found   []error
}

func (w *checkWorker) work(items []item) {
	w.hashes, w.chosen, w.found = w.hashes[:0], 0, nil
	t := w.tool
	narrowed := t.Filter.isSet() || t.DropModules || t.Expiry != nil
	for i := range items {
		e := &items[i].Entry
		w.hashes = append(w.hashes, w.seen.hash(e.DB, e.Key))
		if err := w.checkValue(e.Value); err != nil {
			w.found = append(w.found, items[i].fault(e, err))
		}
		if !narrowed || w.counts(e) {
			w.chosen++
		}
	}
}

func (w *checkWorker) checkValue(v rdb.Value) error {
	if err := w.checker.Check(v); err != nil || !v.IsJSON() {
		return err
	}
	if _, err := v.JSON(); errors.Is(err, rdb.ErrMalformed) {
		return err
	}
	return nil
}

func (w *checkWorker) counts(e *rdb.Entry) bool {
	t := w.tool
	honor := t.Expiry != nil && *t.Expiry == rdb.HonorExpiry
	return t.Filter.selects(e, t.Now) && !(t.DropModules && e.Type == rdb.Module) && !(honor && hasExpired(e, t.Now))
}

func (w *checkWorker) finish(items []item) error {
	const overlap = 64
	i := 0
	for hashes := range slices.Chunk(w.hashes, overlap) {
		w.seen.touch(hashes)
		for _, h := range hashes {
			if _, added := w.seen.add(h); !added {
				w.found = append(w.found, items[i].fault(&items[i].Entry, rdb.ErrDuplicateKey))
			}
			i++
		}
	}
	w.selected += w.chosen
	for _, fault := range w.found {
		if w.out == nil {
			return fault
		}
		w.report(fault)
	}
	return nil
}
