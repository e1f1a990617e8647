mod cosh;
mod sh;
mod wsh;
mod xh;
