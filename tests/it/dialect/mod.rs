mod cosh;
mod wsh;
mod xh;
