package jsonl

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/rdb"
)

type streamID rdb.StreamID

func (id *streamID) UnmarshalText(b []byte) error {
	ms, seq, _ := strings.Cut(string(b), "-")
	var msErr, seqErr error
	id.Ms, msErr = strconv.ParseUint(ms, 10, 64)
	id.Seq, seqErr = strconv.ParseUint(seq, 10, 64)
	if msErr != nil || seqErr != nil {
		return fmt.Errorf("%s is not a stream id such as 1-0", display.Short(b))
	}
	return nil
}

type stream struct {
	Entries []struct {
		ID     streamID
		Fields []text
	}
	LastID       *streamID `json:"last_id"`
	MaxDeletedID streamID  `json:"max_deleted_id"`
	EntriesAdded uint64    `json:"entries_added"`
	Groups       []group
	Idempotency  []byte
}

type group struct {
	Name        text
	LastID      streamID `json:"last_id"`
	EntriesRead *int64   `json:"entries_read"`
	Consumers   []struct {
		Name     text
		SeenAt   int64 `json:"seen_at"`
		ActiveAt int64 `json:"active_at"`
	}
	Pending []struct {
		ID          streamID
		Consumer    *text
		DeliveredAt int64 `json:"delivered_at"`
		Deliveries  uint64
	}
}

func (r *Reader) stream(value []byte) (rdb.Value, error) {
	var in stream
	if err := unmarshal(value, &in); err != nil {
		return rdb.Value{}, err
	}
	s := rdb.StreamValue{MaxDeletedID: rdb.StreamID(in.MaxDeletedID), Idempotency: in.Idempotency}
	var entry rdb.StreamEntry
	for _, e := range in.Entries {
		entry.ID, entry.Fields = rdb.StreamID(e.ID), entry.Fields[:0]
		if len(e.Fields)%2 != 0 || s.Length > 0 && entry.ID.Compare(s.LastID) <= 0 {
			return rdb.Value{}, fmt.Errorf("entry %s is out of order, or has a field without a value", entry.ID)
		}
		for _, field := range e.Fields {
			entry.Fields = append(entry.Fields, field)
		}
		s.Add(&entry)
	}
	if s.EntriesAdded = max(s.EntriesAdded, in.EntriesAdded); in.LastID != nil {
		s.LastID = rdb.StreamID(*in.LastID)
	}
	for i := range in.Groups {
		g, err := in.Groups[i].decode()
		if err != nil {
			return rdb.Value{}, err
		}
		s.Groups = append(s.Groups, g)
	}
	r.info.Version = max(r.info.Version, exactVersion(&s))
	return s.Value(), nil
}

func (in *group) decode() (rdb.StreamGroup, error) {
	g := rdb.StreamGroup{Name: in.Name, LastID: rdb.StreamID(in.LastID), EntriesRead: -1}
	if in.EntriesRead != nil {
		g.EntriesRead = *in.EntriesRead
	}
	index := map[string]int{}
	for i, c := range in.Consumers {
		index[string(c.Name)] = i
		g.Consumers = append(g.Consumers, rdb.StreamConsumer{Name: c.Name, SeenAt: c.SeenAt, ActiveAt: c.ActiveAt})
	}
	for _, p := range in.Pending {
		id := rdb.StreamID(p.ID)
		g.Pending = append(g.Pending, rdb.StreamPending{ID: id, DeliveredAt: p.DeliveredAt, Deliveries: p.Deliveries})
		if p.Consumer == nil {
			g.Unowned = append(g.Unowned, id)
		} else if i, known := index[string(*p.Consumer)]; known {
			g.Consumers[i].Pending = append(g.Consumers[i].Pending, id)
		} else {
			return g, errors.New("a pending entry names a consumer that its group does not list")
		}
	}
	return g, nil
}

// exactVersion returns the oldest version that keeps the stream's bookkeeping, which is no [rdb.Needs].
func exactVersion(s *rdb.StreamValue) rdb.Version {
	version := rdb.Version(9)
	for _, g := range s.Groups {
		if g.EntriesRead != s.EstimateEntriesRead(g.LastID) {
			version = max(version, 10)
		}
		if slices.ContainsFunc(g.Consumers, func(c rdb.StreamConsumer) bool { return c.ActiveAt != c.SeenAt }) {
			version = 11
		}
	}
	if s.Idempotency != nil {
		return 13
	}
	return version
}
