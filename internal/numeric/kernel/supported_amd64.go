//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// supported lists the variants that this CPU can run, fastest first.
func supported() []*variant {
	var variants []*variant
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			variants = append(variants, &variantAVX512)
		}
		variants = append(variants, &variantAVX2)
	}
	return append(variants, &variantGo)
}
