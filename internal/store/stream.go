package store

import (
	"encoding/binary"

	"github.com/thaw/thaw/internal/store/internal/stream"
	"github.com/thaw/thaw/rdb"
)

// A stream and its parts. A stream is always thawed before it is used.
type (
	// Stream is entries in ascending order of ID, with counters and consumer groups.
	Stream = stream.Stream
	// StreamID identifies an entry.
	StreamID = stream.ID
	// StreamEntry is a view of one entry, valid until its stream is next written to.
	StreamEntry = stream.Entry
	// StreamTrim says which of a stream's oldest entries to remove.
	StreamTrim = stream.Trim
	// StreamGroup is a handle on a consumer group.
	StreamGroup = stream.Group
	// GroupPosition says how far a group has read.
	GroupPosition = stream.Position
	// PendingEntry was delivered to a consumer and is not yet acknowledged.
	PendingEntry = stream.Pending
	// References says what removing an entry does about the groups that still need it.
	References = stream.References
)

// The ways to treat references.
const (
	KeepReferences   = stream.KeepReferences   // the entry stays pending wherever it is
	DeleteReferences = stream.DeleteReferences // it leaves every group's pending list
	OnlyAcknowledged = stream.OnlyAcknowledged // it is spared until every group has read and acknowledged it
)

// streamObject gives a stream the methods of an object.
type streamObject struct{ *Stream }

func (streamObject) kind() rdb.Type           { return rdb.Stream }
func (o streamObject) size() int64            { return int64(stream.Size(o.Stream)) }
func (o streamObject) clone() object          { return streamObject{stream.Clone(o.Stream)} }
func (o streamObject) encoding() rdb.Encoding { return stream.Encoding(o.Stream) }

func (o streamObject) encode(e *encoder) {
	e.length(uint64(o.NodeCount()))
	stream.Nodes(o.Stream, func(n rdb.StreamNode) {
		e.length(16)
		e.buffer = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(e.buffer, n.Base.Ms), n.Base.Seq)
		e.string(n.Listpack)
	})
	e.raw(stream.Tail(o.Stream))
}

func streamKind() kind {
	return kind{thaw: thawStream, encodingName: func(*cell) (string, error) { return "stream", nil }}
}

func thawStream(v rdb.Value, _ *Limits) (object, error) {
	s, err := stream.Load(v)
	if err != nil {
		return nil, err
	}
	return streamObject{s}, nil
}

// stream returns the cell's stream, or nil if it has no value.
func (c *cell) stream() (*Stream, error) {
	if !c.found {
		return nil, nil
	}
	if c.object == nil {
		if err := c.thaw(); err != nil {
			return nil, err
		}
	}
	return c.object.(streamObject).Stream, nil
}

// Stream returns a key's stream, which must not be changed, or nil if the key is missing.
func (db *DB) Stream(key []byte) (*Stream, error) {
	var c cell
	if err := db.read(&c, key, rdb.Stream); err != nil {
		return nil, err
	}
	return c.stream()
}

// StreamEdit is a stream that is open for one command to change.
type StreamEdit struct {
	*Stream // nil while the key is missing
	cell    cell
}

// EditStream opens a key for changing. Save must follow any change.
func (db *DB) EditStream(s *StreamEdit, key []byte) (err error) {
	if err = db.edit(&s.cell, key, rdb.Stream); err == nil {
		s.Stream, err = s.cell.stream()
	}
	return err
}

// Create gives a missing key an empty stream.
func (s *StreamEdit) Create() {
	if s.Stream == nil {
		s.Stream = new(Stream)
	}
}

// Add appends an entry of alternating fields and values, of at most 1 GiB in
// all. Its ID must be above LastID.
func (s *StreamEdit) Add(id StreamID, pairs [][]byte) {
	limits := s.cell.limits()
	stream.Append(s.Stream, id, pairs, stream.NodeLimits{Bytes: limits.StreamNodeMaxBytes, Entries: limits.StreamNodeMaxEntries})
}

// NodeEntries returns the most entries that a new node takes, or zero if there is no limit.
func (s *StreamEdit) NodeEntries() int { return s.cell.limits().StreamNodeMaxEntries }

// Save stores the changes.
func (s *StreamEdit) Save() {
	if s.Stream != nil {
		s.cell.putObject(streamObject{s.Stream})
	}
}
