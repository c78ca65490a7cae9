package replication

import (
	"cmp"
	"strings"
	"time"
)

// Status is what INFO and ROLE report. Words and offsets are as Redis spells and counts them.
type Status struct {
	ID, FormerID string
	Offset       int64
	ForkOffset   int64 // the first byte that is not FormerID's; -1 without one

	Failover string // no-failover, waiting-for-sync or failover-in-progress

	HasBacklog    bool
	BacklogFirst  int64 // the first byte that a replica can resume from
	BacklogLength int64
	Spilled       int64 // the bytes before it that wait on disk for slow replicas

	FullSyncs, PartialSyncs, RefusedPartialSyncs int64
	TooSlow                                      int64 // replicas dropped for the size of their pending stream
	BytesIn, BytesOut                            int64

	Replicas []ReplicaStatus
	Link     *LinkStatus // nil on a primary
}

// syncCounts counts the syncs that replicas have asked for, and those that ended at a limit.
type syncCounts struct {
	full, partial, refused, tooSlow int64
}

// ReplicaStatus describes the link to a replica.
type ReplicaStatus struct {
	IP     string
	Port   int
	State  string // wait_bgsave, send_bulk or online
	Offset int64  // what it has acknowledged
	Lag    time.Duration
}

// LinkStatus describes a replica's link to its primary.
type LinkStatus struct {
	State string // connect, connecting, handshake, sync or connected; none once it has stopped

	LastIO    time.Time
	DownSince time.Time // zero if the link has never been up
	Error     error     // why the link is down, if it has failed

	SyncSize, SyncRead int64 // of the dump in transit; the size is -1 if it is unknown
}

// Status describes the Node and its links.
func (n *Node) Status() Status {
	s := Status{
		ID: n.id, FormerID: cmp.Or(n.formerID, strings.Repeat("0", idLength)), Offset: n.offset, ForkOffset: -1,
		Failover: "no-failover", BytesIn: n.bytesIn.Load(), BytesOut: n.bytesOut.Load(),
		FullSyncs: n.syncs.full, PartialSyncs: n.syncs.partial, RefusedPartialSyncs: n.syncs.refused, TooSlow: n.syncs.tooSlow,
	}
	if n.formerID != "" {
		s.ForkOffset = n.forkOffset + 1
	}
	if n.failover != nil {
		s.Failover = "waiting-for-sync"
		if n.failover.handing {
			s.Failover = "failover-in-progress"
		}
	}
	if n.backlog != nil {
		usage := n.backlog.usage()
		s.HasBacklog, s.BacklogFirst, s.BacklogLength = true, usage.first+1, usage.end-usage.first
		s.Spilled = usage.disk
	}
	now := time.Now()
	states := [...]string{awaitingSnapshot: "wait_bgsave", receivingSnapshot: "send_bulk", online: "online"}
	for _, r := range n.replicas {
		s.Replicas = append(s.Replicas, ReplicaStatus{
			IP: r.IP, Port: r.Port, State: states[r.phase.Load()], Offset: max(r.acked.Load(), 0), Lag: r.silence(now),
		})
	}
	if u := n.upstream; u != nil {
		s.Link = &LinkStatus{
			State: string(u.state), DownSince: u.downSince, Error: u.failure,
			LastIO: time.UnixMilli(u.lastIO.Load()), SyncSize: u.syncSize, SyncRead: u.syncRead.Load(),
		}
	}
	return s
}

// ResetCounts sets the counters of syncs and bytes back to zero.
func (n *Node) ResetCounts() {
	n.syncs = syncCounts{}
	n.bytesIn.Store(0)
	n.bytesOut.Store(0)
}

// CountAcks counts the replicas that have applied the stream up to offset, and those that have
// it on disk in their append-only files.
func (n *Node) CountAcks(offset int64) (applied, synced int) {
	for _, r := range n.replicas {
		if !r.is(online) {
			continue
		}
		if r.acked.Load() >= offset {
			applied++
		}
		if r.synced.Load() >= offset {
			synced++
		}
	}
	return applied, synced
}

// GoodReplicas counts the replicas that are online and were heard from within min-replicas-max-lag.
func (n *Node) GoodReplicas() int {
	good, now, maxLag := 0, time.Now(), n.host.Config().MinReplicasMaxLag
	for _, r := range n.replicas {
		if r.is(online) && !r.Legacy && r.silence(now).Truncate(time.Second) <= maxLag {
			good++
		}
	}
	return good
}

// Drain reports whether every online replica has acknowledged the whole stream, and asks them to if not.
func (n *Node) Drain() bool {
	end := n.offset
	if n.justAsked {
		end -= int64(len(getAckCommand)) // Redis's answer leaves out the question
	}
	lagging := n.findReplica(func(r *replica) bool { return !r.Legacy && r.is(online) && r.acked.Load() < end })
	n.wantAcks = n.wantAcks || lagging != nil
	return lagging == nil
}
