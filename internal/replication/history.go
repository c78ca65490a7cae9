package replication

import (
	"crypto/rand"
	"encoding/hex"
	"strconv"
	"strings"
)

// The aux fields that place a dump in a stream.
const (
	auxID       = "repl-id"
	auxOffset   = "repl-offset"
	auxStreamDB = "repl-stream-db"
)

// idLength is the length of a replication ID, and of the mark that ends a dump of unknown size.
const idLength = 40

// A history names the stream of writes that made the data. Two servers at the same offset of the
// same ID hold the same data.
type history struct {
	id     string
	offset int64 // the stream's length in bytes
	db     int   // the database that is selected at its end

	// Up to forkOffset the stream is also the one that was called formerID, if that is set.
	formerID   string
	forkOffset int64
}

// fork continues the stream under another name, because its writer has changed.
func (h *history) fork(id string) {
	h.formerID, h.forkOffset, h.id = h.id, h.offset, id
}

// disown makes sure that nobody takes the data for a continuation of the stream so far.
func (h *history) disown() {
	h.id, h.formerID = randomID(), ""
}

// includes reports whether a server at this offset of this ID has a prefix of our stream.
func (h *history) includes(id string, offset int64) bool {
	return strings.EqualFold(id, h.id) || h.formerID != "" && strings.EqualFold(id, h.formerID) && offset <= h.forkOffset
}

func (h *history) aux() map[string]string {
	return map[string]string{
		auxID:       h.id,
		auxOffset:   strconv.FormatInt(h.offset, 10),
		auxStreamDB: strconv.Itoa(h.db),
	}
}

// historyOf returns the place that a dump's aux fields record, if they record one.
func historyOf(aux map[string]string) (history, bool) {
	offset, validOffset := parseOffset(aux[auxOffset])
	db, err := strconv.Atoi(aux[auxStreamDB])
	return history{id: aux[auxID], offset: offset, db: db}, validID(aux[auxID]) && validOffset && err == nil && db >= 0
}

// parseOffset refuses offsets so large that the stream's growth could overflow them.
func parseOffset(text string) (int64, bool) {
	offset, err := strconv.ParseInt(text, 10, 63)
	return offset, err == nil && offset >= 0
}

// validID reports whether id is safe to repeat in a status line and in INFO.
func validID(id string) bool {
	return len(id) == idLength && !strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' })
}

func randomID() string {
	var id [idLength / 2]byte
	_, _ = rand.Read(id[:]) // documented never to fail
	return hex.EncodeToString(id[:])
}
