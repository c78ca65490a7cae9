package dumptool

import (
	"bytes"
	"fmt"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// recordSet merges the records that are not keys. Every shard of a cluster has
// the same functions, and a server refuses a dump that defines one twice.
type recordSet struct {
	first  map[string]origin // by label
	late   []rdb.ModuleAux   // those that belong after the last input's keys
	passed [3]int            // functions, scripts and module records of the current input
}

type origin struct {
	content []byte
	input   string
}

// libraryLabel names a function library by its first line, "#!lua name=mylib".
func libraryLabel(code []byte) string {
	name, _, _ := bytes.Cut(code, []byte("\n"))
	for word := range bytes.FieldsSeq(name) {
		if value, ok := bytes.CutPrefix(word, []byte("name=")); ok {
			name = value
		}
	}
	return "function library " + display.Short(name)
}

// passRecords hands over the records that have been read since it was last called.
func (s *scanner) passRecords() error {
	if s.record == nil {
		return nil
	}
	info, passed := s.in.Info(), s.records.passed
	s.records.passed = [3]int{len(info.Functions), len(info.Scripts), len(info.ModuleAux)}
	var fresh []jsonl.Record
	for _, code := range info.Functions[passed[0]:] {
		if s.isFirst(libraryLabel(code), code) {
			fresh = append(fresh, jsonl.Record{Function: code})
		}
	}
	for _, code := range info.Scripts[passed[1]:] {
		if s.isFirst("script "+string(code), nil) {
			fresh = append(fresh, jsonl.Record{Script: code})
		}
	}
	for _, aux := range info.ModuleAux[passed[2]:] {
		switch label := "record of module " + aux.Name; {
		case s.DropModules:
			s.note("%s: left out the %s", s.in.name, label)
		case aux.AfterKeys && s.isFirst("closing "+label, aux.Data):
			s.records.late = append(s.records.late, aux)
		case !aux.AfterKeys && s.isFirst(label, aux.Data):
			fresh = append(fresh, jsonl.Record{Module: &aux})
		}
	}
	for i := range fresh {
		if err := s.record(&fresh[i]); err != nil {
			return err
		}
	}
	return nil
}

// isFirst reports whether a record should be kept. Of two from different inputs
// that have one label and differ, the second is lost.
func (s *scanner) isFirst(label string, content []byte) bool {
	first, seen := s.records.first[label]
	switch {
	case !seen:
		if s.records.first == nil {
			s.records.first = map[string]origin{}
		}
		s.records.first[label] = origin{content, s.in.name}
		return true
	case bytes.Equal(first.content, content):
		return false
	case first.input == s.in.name:
		return true
	case s.losses != nil:
		s.losses.add(fmt.Sprintf("the %s in %s differs from that in %s, and only one can be kept", label, s.in.name, first.input))
		return false
	}
	return true
}

func (s *scanner) passLateRecords() error {
	for i := range s.records.late {
		if err := s.record(&jsonl.Record{Module: &s.records.late[i]}); err != nil {
			return err
		}
	}
	return nil
}

// passCommand hands over one of the commands that Valkey can put between keys.
func (s *scanner) passCommand(db int, args [][]byte) error {
	if s.record != nil {
		return s.record(&jsonl.Record{DB: db, Command: args})
	}
	if !s.raw && s.isFirst("commands in "+s.in.name, nil) {
		s.note("%s holds commands between its keys; what they would change is not shown", s.in.name)
	}
	return nil
}
