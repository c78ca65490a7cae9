package pages

// BlockSize is that of a block of a dump in memory.
const BlockSize = 2 * hugePage

// Blocks hands out blocks on huge pages. The zero value is ready.
//
// A block is not aligned to huge pages, so its two ends share theirs with its neighbours. Those
// pages can be huge only if both were advised before either is touched, so blocks are made ahead.
type Blocks struct {
	spare [][]byte // advised, and not yet handed out
}

// Next returns a block. left is how many bytes the caller still has to store, in this and later blocks.
func (b *Blocks) Next(left int64) []byte {
	b.makeAhead(2, left)
	return b.take()
}

// NextPopulated is Next for a caller that has a core to spare. That core clears the blocks to come,
// which costs more than reading into them does.
func (b *Blocks) NextPopulated(left int64) []byte {
	const batch = 8
	if ready := len(b.spare); ready < batch/2 {
		if b.makeAhead(batch, left); len(b.spare) > ready {
			PopulateSoon(append([][]byte(nil), b.spare[max(ready-1, 0):len(b.spare)-1]...))
		}
	}
	return b.take()
}

func (b *Blocks) makeAhead(count, left int64) {
	for int64(len(b.spare)) < max(min(count, left/BlockSize), 1) {
		b.spare = append(b.spare, Huge[byte](BlockSize))
	}
}

func (b *Blocks) take() []byte {
	block := b.spare[0]
	b.spare[0], b.spare = nil, b.spare[1:]
	return block
}
