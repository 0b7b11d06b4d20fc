//go:build !purego

package kernel

// supported lists the variants, fastest first. Every arm64 CPU has NEON.
func supported() []*variant { return []*variant{&variantNEON, &variantGo} }
