package dumptool

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// visitor is what a job does with its inputs. Only key is required.
type visitor struct {
	begin  func(*input) error // once the header is known, and before anything else of that input
	key    func(*input, *rdb.Entry) error
	record func(*jsonl.Record) error // each distinct record that is not a key
	end    func(*input) error        // also after a fault, if the input was begun
	losses *losses                   // is told of records that cannot be merged; with nil they pass unremarked

	json     bool // the inputs are JSON Lines
	validate bool // look inside every value
	unique   bool // refuse a repeated key even in a single input
	raw      bool // the job deals with damage and repeats itself, and wants no notes
}

// scanner is the state of one scan.
type scanner struct {
	*Tool
	visitor
	records recordSet
	seen    *keySet[struct{}] // a key's mark is the index of its input
	names   []string

	// These are of the current input.
	in                        *input
	begun, filtered           bool
	policy                    rdb.ExpiryPolicy
	expired, modules, repeats int64
}

// scan reads the inputs in order, as one data set.
func (t *Tool) scan(paths []string, v visitor) error {
	if err := checkInputs(paths); err != nil {
		return err
	}
	s := &scanner{Tool: t, visitor: v, filtered: t.Filter.isSet()}
	if !v.raw && (v.unique || t.Salvage || len(paths) > 1) {
		s.seen = newKeySet[struct{}]()
	}
	for _, path := range paths {
		if err := s.read(path); err != nil {
			return err
		}
	}
	return s.passLateRecords()
}

func checkInputs(paths []string) error {
	if first := slices.Index(paths, "-"); first >= 0 && slices.Contains(paths[first+1:], "-") {
		return errors.New("standard input can be read only once")
	}
	if len(paths) > maxMark {
		return fmt.Errorf("at most %d inputs can be merged", maxMark)
	}
	return nil
}

func (s *scanner) read(path string) error {
	in, err := s.open(path)
	if err != nil {
		return err
	}
	defer in.src.Close()
	in.index, s.names = len(s.names), append(s.names, in.name)
	in.decoder = s.newDecoder(in)
	defer in.Close()
	s.in, s.begun, s.expired, s.modules, s.repeats = in, false, 0, 0, 0

	stop := func() {}
	if s.Watch != nil {
		stop = s.Watch(in.name, in.Progress)
	}
	err = s.readKeys()
	stop()
	if s.begun && s.end != nil {
		if endErr := s.end(in); endErr != nil {
			return endErr // it is about an earlier key than err is
		}
	}
	if err == nil && !s.raw {
		s.remark()
	}
	return err
}

func (s *scanner) newDecoder(in *input) decoder {
	command := func(db int, args [][]byte) error {
		if err := s.start(); err != nil {
			return err
		}
		return s.passCommand(db, args)
	}
	if s.json {
		return jsonl.NewReader(in.src, in.name, in.size, command)
	}
	options := []rdb.ReaderOption{rdb.WithName(in.name), rdb.OnCommand(command)}
	if _, isLink := in.src.(*link); isLink {
		options = append(options, rdb.WithSize(in.size))
	}
	if s.Salvage {
		options = append(options, rdb.Salvage())
	} else if s.validate {
		options = append(options, rdb.CheckValues())
	}
	return rdb.NewReader(in.src, options...)
}

func (s *scanner) readKeys() error {
	for {
		e, err := s.in.Next()
		if !s.begun && s.in.Info().Version != 0 {
			if err := s.start(); err != nil {
				return err
			}
		}
		if err == io.EOF { //nolint:errorlint // Next returns it bare
			return s.passRecords()
		}
		if err == nil {
			err = s.passKey(e)
		}
		if err != nil {
			return err
		}
	}
}

// start deals with all that comes before an input's first key.
func (s *scanner) start() error {
	if s.begun {
		return nil
	}
	s.begun, s.records.passed = true, [3]int{}
	if s.Expiry != nil {
		s.policy = rdb.ExpiryPolicy{Mode: *s.Expiry, Now: s.Now, Written: s.in.written()}
		if *s.Expiry == rdb.ShiftExpiry && s.policy.Written.IsZero() {
			return fmt.Errorf("%s does not say when it was written, so its expiries cannot be shifted; use --load-expiry ignore", s.in.name)
		}
	}
	if s.seen != nil {
		s.seen.expect(s.in.SizeHint())
	}
	if s.begin != nil {
		if err := s.begin(s.in); err != nil {
			return err
		}
	}
	return s.passRecords()
}

func (s *scanner) passKey(e *rdb.Entry) error {
	if s.filtered && !s.Filter.selects(e, s.Now) {
		return nil
	}
	if s.DropModules {
		if e.Extras, _ = codec.SplitExtras(e.Extras); e.Type == rdb.Module {
			s.modules++
			return nil
		}
	}
	if s.Expiry != nil {
		if keep, err := s.policy.Apply(e); err != nil {
			return s.in.here().fault(e, err)
		} else if !keep {
			s.expired++
			return nil
		}
	}
	if s.seen != nil {
		slot, added := s.seen.add(s.seen.hash(e.DB, e.Key))
		if !added {
			return s.repeated(e, int(slot.mark))
		}
		slot.mark = uint16(s.in.index)
	}
	return s.key(s.in, e)
}

func (s *scanner) repeated(e *rdb.Entry, firstInput int) error {
	switch {
	case firstInput != s.in.index:
		return fmt.Errorf("key %s of database %d is in both %s and %s", display.Short(e.Key), e.DB, s.names[firstInput], s.in.name)
	case s.Salvage:
		s.repeats++
		return nil
	}
	return s.in.here().fault(e, rdb.ErrDuplicateKey)
}

// remark says what was left out of the input that has been read, and what is doubtful about it.
func (s *scanner) remark() {
	name, info := s.in.name, s.in.Info()
	for _, warning := range info.Warnings {
		s.note("%s: %s", name, warning)
	}
	for _, damage := range info.Lost {
		s.note("%s", describeDamage(damage))
	}
	switch {
	case info.Checksum == rdb.ChecksumFailed:
		s.note("%s fails its checksum: values that were kept may be wrong", name)
	case len(info.Lost) > 0 && info.Checksum != rdb.ChecksumValid:
		s.note("%s has no checksum left to prove the values that were kept", name)
	}
	leftOut := func(n int64, why string) {
		if n > 0 {
			s.note("%s: left out %s %s", name, display.Count(n, "key"), why)
		}
	}
	leftOut(s.expired, "that had expired; --load-expiry shift or ignore would keep them")
	leftOut(s.modules, "of modules")
	leftOut(s.repeats, "with the name of an earlier one; damage may have hidden a change of database")
}

func describeDamage(d rdb.Damage) string {
	if d.Start == d.End {
		return d.Err.Error()
	}
	return fmt.Sprintf("%v; bytes %s to %s are lost", d.Err, display.Number(d.Start), display.Number(d.End-1))
}
