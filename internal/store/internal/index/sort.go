package index

import "slices"

// sorter orders the slots of one group after another. It sorts by radix, which has no branch to
// mispredict and keeps equal hashes in the order of their arrival.
type sorter struct {
	parts [1 << groupBits][]Slot // copies of the group's slots, by segment
	spare []Slot
	ties  []Hash
}

// split fills parts. The bits from shift up number a slot's segment.
func (o *sorter) split(runs [][]Slot, shift uint) {
	for i := range o.parts {
		o.parts[i] = o.parts[i][:0]
	}
	for _, run := range runs {
		for i := range run {
			part := &o.parts[uint64(run[i].word)>>(shift&63)%(1<<groupBits)]
			*part = append(*part, run[i])
		}
	}
}

// sort orders slots by their bits below end, two digits at a time.
func (o *sorter) sort(slots []Slot, end uint) {
	const flagBits, digitBits, digits = 2, 10, 1 << 10
	o.spare = slices.Grow(o.spare[:0], len(slots))
	spare := o.spare[:len(slots)]
	for shift := uint(flagBits); shift < end; shift += 2 * digitBits {
		var low, high [digits]uint32
		for i := range slots {
			word := slots[i].word >> (shift & 31)
			low[word%digits]++
			high[word/digits%digits]++
		}
		var nextLow, nextHigh uint32
		for digit := range digits {
			low[digit], nextLow = nextLow, nextLow+low[digit]
			high[digit], nextHigh = nextHigh, nextHigh+high[digit]
		}
		for i := range slots {
			place := &low[slots[i].word>>(shift&31)%digits]
			at := *place
			*place = at + 1
			spare[at] = slots[i]
		}
		for i := range spare {
			place := &high[spare[i].word>>(shift&31)/digits%digits]
			at := *place
			*place = at + 1
			slots[at] = spare[i]
		}
	}
}

// noteTies looks for hashes that stand twice among sorted slots, and if they are long, with the same further bits.
func (o *sorter) noteTies(slots []Slot, long bool) {
	for i := 1; i < len(slots); i++ {
		for j := i - 1; j >= 0 && slots[j].Hash() == slots[i].Hash(); j-- {
			if !long || slots[j].Access() == slots[i].Access() {
				o.ties = append(o.ties, slots[i].Hash())
				break
			}
		}
	}
}
