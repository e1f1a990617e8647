mod cosh;
mod sh;
mod wsh;
mod xh;
mod xh_reference;
