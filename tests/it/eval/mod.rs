mod fan_out;
mod meaning;
