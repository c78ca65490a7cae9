package dumptool

import (
	"math"
	"slices"

	"github.com/thaw/thaw/rdb"
)

// XCLAIM makes an entry pending only while it exists. So each pending entry
// that has been deleted is added as a stand-in, claimed, and removed again:
// by XTRIM if it is older than all the others, since XDEL would leave a mark.

func (r *rebuilder) id(id rdb.StreamID) *rebuilder { return r.word(id.String()) }

func (r *rebuilder) stream(e *rdb.Entry) error {
	s, err := e.Value.Stream()
	if err != nil {
		return err
	}
	plan, ok := planStream(s)
	if !ok || !commandStreams.Meets(e.Value.Needs()) {
		return r.restore(e)
	}
	r.word("DEL").arg(e.Key).send()
	standIns := slices.Concat(plan.trimmed, plan.deleted)
	if len(standIns) == 0 && plan.length == 0 {
		plan.trimmed = []rdb.StreamID{{Seq: 1}} // only XADD makes a stream without a group
		standIns = plan.trimmed
	}
	added, newest := plan.length+int64(len(standIns)), s.LastID
	if len(standIns) > 0 {
		newest = slices.MaxFunc([]rdb.StreamID{newest, standIns[len(standIns)-1]}, rdb.StreamID.Compare)
	}
	addStandIns := func(through rdb.StreamID) {
		for ; len(standIns) > 0 && standIns[0].Compare(through) <= 0; standIns = standIns[1:] {
			r.word("XADD").arg(e.Key).id(standIns[0]).word("deleted").word("").send()
		}
	}
	for entry, err := range s.Entries() {
		if err != nil {
			return err
		}
		addStandIns(entry.ID)
		r.word("XADD").arg(e.Key).id(entry.ID)
		for _, field := range entry.Fields {
			r.arg(field)
		}
		r.send()
	}
	addStandIns(rdb.StreamID{Ms: math.MaxUint64, Seq: math.MaxUint64})
	// A group cannot be said to have read more entries than were added, so that count comes first.
	if len(s.Groups) > 0 && s.EntriesAdded > uint64(added) {
		r.word("XSETID").arg(e.Key).id(newest).word("ENTRIESADDED").number(int64(s.EntriesAdded)).send()
	}
	for i := range s.Groups {
		r.group(e.Key, &s.Groups[i])
	}
	for _, id := range plan.deleted {
		r.word("XDEL").arg(e.Key).id(id).send()
	}
	if len(plan.trimmed) > 0 {
		r.word("XTRIM").arg(e.Key).word("MAXLEN").number(plan.length).send()
	}
	r.word("XSETID").arg(e.Key).id(s.LastID).word("ENTRIESADDED").number(int64(s.EntriesAdded)).word("MAXDELETEDID").id(s.MaxDeletedID).send()
	return nil
}

func (r *rebuilder) group(key []byte, g *rdb.StreamGroup) {
	r.word("XGROUP").word("CREATE").arg(key).arg(g.Name).id(g.LastID).word("ENTRIESREAD").number(g.EntriesRead).send()
	pending := make(map[rdb.StreamID]*rdb.StreamPending, len(g.Pending))
	for i := range g.Pending {
		pending[g.Pending[i].ID] = &g.Pending[i]
	}
	for _, consumer := range g.Consumers {
		r.word("XGROUP").word("CREATECONSUMER").arg(key).arg(g.Name).arg(consumer.Name).send()
		for _, id := range consumer.Pending {
			p := pending[id]
			r.word("XCLAIM").arg(key).arg(g.Name).arg(consumer.Name).number(0).id(id).
				word("TIME").number(p.DeliveredAt).word("RETRYCOUNT").number(int64(p.Deliveries)).word("JUSTID").word("FORCE").send()
		}
	}
}

// commandStreams is the last version whose streams the commands here can make:
// later ones add idempotency settings and pending entries without a consumer.
const commandStreams rdb.Version = 12

// streamPlan lists the stand-ins that a stream needs, in order.
type streamPlan struct {
	length           int64
	trimmed, deleted []rdb.StreamID
}

// planStream reports false for a stream that commands cannot make exactly.
func planStream(s *rdb.StreamValue) (plan streamPlan, ok bool) {
	gone := map[rdb.StreamID]bool{}
	for _, g := range s.Groups {
		if g.EntriesRead < -1 || g.EntriesRead > int64(s.EntriesAdded) {
			return plan, false
		}
		for _, p := range g.Pending {
			gone[p.ID] = true
		}
	}
	var first, zero rdb.StreamID
	for entry, err := range s.Entries() {
		if err != nil || len(entry.Fields) == 0 || entry.ID == zero {
			return plan, false
		}
		if plan.length++; plan.length == 1 {
			first = entry.ID
		}
		delete(gone, entry.ID)
	}
	for id := range gone {
		if plan.length == 0 || id.Compare(first) < 0 {
			plan.trimmed = append(plan.trimmed, id)
		} else {
			plan.deleted = append(plan.deleted, id)
		}
	}
	slices.SortFunc(plan.trimmed, rdb.StreamID.Compare)
	slices.SortFunc(plan.deleted, rdb.StreamID.Compare)
	return plan, !gone[zero] &&
		uint64(plan.length) == s.Length && s.Length <= s.EntriesAdded && s.MaxDeletedID.Compare(s.LastID) <= 0 &&
		(len(plan.deleted) == 0 || plan.deleted[len(plan.deleted)-1].Compare(s.MaxDeletedID) <= 0)
}
