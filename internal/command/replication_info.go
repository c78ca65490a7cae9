package command

import (
	"fmt"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/replication"
)

func role(c *Call) error {
	status := c.Engine.repl.node.Status()
	if status.Link != nil {
		primary := c.Engine.repl.following
		if !c.Engine.repl.node.LinkUp() {
			status.Offset = -1
		}
		c.Reply.Array(5)
		c.Reply.BulkString("slave")
		c.Reply.BulkString(primary.Host)
		c.Reply.Int(int64(primary.Port))
		c.Reply.BulkString(status.Link.State)
		c.Reply.Int(status.Offset)
		return nil
	}
	c.Reply.Array(3)
	c.Reply.BulkString("master")
	c.Reply.Int(status.Offset)
	list, online := c.Reply.Defer(), 0
	for _, replica := range status.Replicas {
		if replica.State == "online" {
			online++
			c.Reply.Array(3)
			c.Reply.BulkString(replica.IP)
			c.Reply.BulkInt(int64(replica.Port))
			c.Reply.BulkInt(replica.Offset)
		}
	}
	c.Reply.EndArray(list, online)
	return nil
}

// replicationInfo writes the fields of INFO's replication section.
func (e *Engine) replicationInfo(w *infoWriter) {
	status := e.repl.node.Status()
	if status.Link == nil {
		w.field("role", "master")
	} else {
		w.field("role", "slave")
		e.linkInfo(w, status.Link)
	}
	w.field("connected_slaves", len(status.Replicas))
	if e.needsGoodReplicas() {
		w.field("min_slaves_good_slaves", e.repl.node.GoodReplicas())
	}
	for i, r := range status.Replicas {
		w.field(fmt.Sprint("slave", i), fmt.Sprintf("ip=%s,port=%d,state=%s,offset=%d,lag=%d", r.IP, r.Port, r.State, r.Offset, r.Lag/time.Second))
	}
	w.field("master_failover_state", status.Failover)
	w.field("master_replid", status.ID)
	w.field("master_replid2", status.FormerID)
	w.field("master_repl_offset", status.Offset)
	w.field("second_repl_offset", status.ForkOffset)
	w.field("repl_backlog_active", status.HasBacklog)
	w.field("repl_backlog_size", e.config.ReplBacklogSize)
	w.field("repl_backlog_first_byte_offset", status.BacklogFirst)
	w.field("repl_backlog_histlen", status.BacklogLength)
	w.field("repl_spilled_bytes", status.Spilled)
}

func (e *Engine) linkInfo(w *infoWriter, link *replication.LinkStatus) {
	up, syncing := e.repl.node.LinkUp(), link.State == "sync"
	w.field("master_host", e.repl.following.Host)
	w.field("master_port", e.repl.following.Port)
	if up {
		w.field("master_link_status", "up")
		w.field("master_last_io_seconds_ago", secondsAgo(link.LastIO))
	} else {
		w.field("master_link_status", "down")
		w.field("master_last_io_seconds_ago", -1)
	}
	w.field("master_sync_in_progress", syncing)
	w.field("slave_read_repl_offset", e.replicationOffset())
	w.field("slave_repl_offset", e.replicationOffset())
	if syncing {
		size := max(link.SyncSize, 0)
		w.field("master_sync_total_bytes", size)
		w.field("master_sync_read_bytes", link.SyncRead)
		w.field("master_sync_left_bytes", size-link.SyncRead)
		w.field("master_sync_perc", percent(link.SyncRead, size))
		w.field("master_sync_last_io_seconds_ago", secondsAgo(link.LastIO))
	}
	if !up {
		w.field("master_link_down_since_seconds", secondsAgo(link.DownSince))
	}
	if link.Error != nil {
		w.field("master_link_error", strings.Join(strings.Fields(link.Error.Error()), " "))
	}
	priority := e.config.ReplicaPriority
	if link.State == "none" {
		priority = 0 // it lacks a write of its primary's, so Sentinel must not promote it
	}
	w.field("slave_priority", priority)
	w.field("slave_read_only", e.config.ReplicaReadOnly)
	w.field("replica_announced", e.config.ReplicaAnnounced)
}

// secondsAgo gives -1 for what has not happened.
func secondsAgo(moment time.Time) int64 {
	if moment.IsZero() {
		return -1
	}
	return int64(time.Since(moment) / time.Second)
}

// replicationStats writes the fields of INFO's stats section that concern replication.
func (e *Engine) replicationStats(w *infoWriter) {
	status := e.repl.node.Status()
	w.field("total_net_repl_input_bytes", status.BytesIn)
	w.field("total_net_repl_output_bytes", status.BytesOut)
	w.field("sync_full", status.FullSyncs)
	w.field("sync_partial_ok", status.PartialSyncs)
	w.field("sync_partial_err", status.RefusedPartialSyncs)
}

// replicationMemory divides the stream in memory into the backlog and what only slow replicas need.
func (e *Engine) replicationMemory() (backlog, buffers int64) {
	held := e.repl.node.Status().BacklogLength
	backlog = min(held, e.config.ReplBacklogSize)
	return backlog, held - backlog
}
